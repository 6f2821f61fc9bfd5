#include "detect/candidate_stats.h"

#include <math.h>
#include <string.h>

#include "base/timestamp.h"

#define BITMAP_SHAPE ((struct weir_mrb_shape){WEIR_STATS_BITMAP_BITS, WEIR_STATS_BITMAP_COMPONENTS})

/* The bits that struct weir_true_second keeps. */
#define SECOND_MASK ((1 << 20) - 1)
#define BYTES_MASK ((UINT64_C(1) << 44) - 1)

void weir_stats_reset(struct weir_candidate_stats *s) {
    memset(s, 0, offsetof(struct weir_candidate_stats, sample.items));
    s->first = INT64_MAX;
}

static void add_to_second(struct weir_candidate_stats *s, struct weir_second_volume more) {
    struct weir_second_volume *slot = &s->seconds[more.second % WEIR_STATS_SECONDS];
    if (more.second > slot->second)
        *slot = more;
    else if (more.second == slot->second)
        weir_volume_add(&slot->volume, more.volume);
    weir_volume_raise(&s->peak, slot->volume);
}

static void widen_true_times(struct weir_candidate_stats *s, int64_t start, int64_t end) {
    if (!s->is_collected)
        s->true_times = (struct weir_true_times){start, end};
    s->is_collected = true;
    s->true_times.start = WEIR_MIN(s->true_times.start, start);
    s->true_times.end = WEIR_MAX(s->true_times.end, end);
}

/* Any other second gives way, even a later one. A peak may then be too low, but never too high. */
static void add_to_true_second(struct weir_true_times *t, int64_t second, struct weir_volume v,
                               uint64_t unreported) {
    struct weir_true_second *slot = &t->seconds[(uint64_t)second % WEIR_STATS_TRUE_SECONDS];
    if (slot->second != ((uint64_t)second & SECOND_MASK))
        *slot = (struct weir_true_second){.second = (uint64_t)second & SECOND_MASK};
    slot->bytes = (slot->bytes + v.bytes) & BYTES_MASK;
    slot->packets += (uint32_t)v.packets;
    slot->unreported += (uint32_t)unreported;
    weir_volume_raise(&t->peak, (struct weir_volume){slot->bytes, slot->packets});
}

/* A slice of a slow flow lasts several seconds. Its packets are taken to be evenly spaced. */
WEIR_NOINLINE static void add_collected(struct weir_candidate_stats *s, const struct weir_record *r) {
    int64_t start = weir_record_start(r), end = weir_record_end(r);
    uint64_t parts =
        start / WEIR_SECOND == end / WEIR_SECOND ? 1 : WEIR_MIN(weir_record_samples(r), WEIR_FEW_PACKETS);
    struct weir_volume left = r->volume;
    widen_true_times(s, start, end);
    for (uint64_t i = 0; i < parts; i++) {
        struct weir_volume part = {left.bytes / (parts - i), left.packets / (parts - i)};
        int64_t time = start + (end - start) * (int64_t)i / (int64_t)WEIR_MAX(parts - 1, 1);
        add_to_true_second(&s->true_times, time / WEIR_SECOND, part, part.packets);
        left = (struct weir_volume){left.bytes - part.bytes, left.packets - part.packets};
    }
}

static void merge_true_times(struct weir_candidate_stats *s, const struct weir_candidate_stats *other) {
    const struct weir_true_times *t = &other->true_times;
    widen_true_times(s, t->start, t->end);
    weir_volume_raise(&s->true_times.peak, t->peak);
    for (const struct weir_true_second *slot = t->seconds; slot < t->seconds + WEIR_STATS_TRUE_SECONDS;
         slot++)
        if (slot->packets)
            add_to_true_second(&s->true_times, weir_stats_second_of(other, slot),
                               (struct weir_volume){slot->bytes, slot->packets}, slot->unreported);
}

WEIR_INLINE void add_target(struct weir_candidate_stats *s, const struct weir_flow *f, uint64_t host_hash) {
    uint64_t port = (uint64_t)f->protocol << 16 | f->dst_port;
    weir_mrb_add_to_full(BITMAP_SHAPE, s->bitmaps[WEIR_DISTINCT_HOSTS], host_hash);
    weir_mrb_add_to_full(BITMAP_SHAPE, s->bitmaps[WEIR_DISTINCT_TARGETS], weir_hash_with(host_hash, port));
}

WEIR_INLINE void add_source(struct weir_candidate_stats *s, const struct weir_record *r, uint64_t src_hash) {
    weir_mrb_add_to_full(BITMAP_SHAPE, s->bitmaps[WEIR_DISTINCT_SOURCES], src_hash);
    weir_majority_vote_add(&s->top_sources[(src_hash >> 40) % WEIR_STATS_VOTES], r->flow.src,
                           r->volume.packets);
}

void weir_stats_add(struct weir_candidate_stats *s, const struct weir_unanswered *u,
                    struct weir_random *random) {
    const struct weir_record *r = u->record;
    s->first = WEIR_MIN(s->first, r->first);
    s->last = WEIR_MAX(s->last, r->last);
    weir_volume_add(&s->volume, r->volume);
    weir_volume_add(&s->latest.volume, r->volume);
    s->samples += weir_record_samples(r);
    s->latest.samples += weir_record_samples(r);
    s->from_flows |= r->marks & WEIR_MARK_FLOW;
    uint64_t records = u->others + UINT64_C(1);
    if (WEIR_UNLIKELY(u->others))
        s->thinned += weir_record_samples(r) - weir_record_samples(r) / records;
    s->records += records;
    s->latest.records += records;
    s->new_flows += u->is_new * records;
    s->latest.new_flows += u->is_new * records;
    s->latest.unconfirmed_packets += u->is_unconfirmed ? r->volume.packets : 0;
    add_to_second(s, (struct weir_second_volume){r->first / WEIR_SECOND, r->volume});
    if (WEIR_UNLIKELY(r->is_collected))
        add_collected(s, r);

    uint64_t port = (uint64_t)r->flow.protocol << 16 | r->flow.dst_port;
    if (port + 1 != s->last_port || !weir_addr_equal(r->flow.dst, s->last_host)) {
        add_target(s, &r->flow, weir_hash_addr(r->flow.dst, random->seed));
        s->last_host = r->flow.dst;
        s->last_port = port + 1;
    }
    add_source(s, r, u->src_hash);
    weir_packet_sample_add(&s->sample, r, random);
    if (s->recent && !s->skips_recent)
        weir_packet_sample_add(s->recent, r, &s->recent_random);
}

/* Adds sums of packets, which began in one second. */
static void add_sums(struct weir_candidate_stats *s, struct weir_second_volume sum, uint64_t records) {
    weir_volume_add(&s->volume, sum.volume);
    weir_volume_add(&s->latest.volume, sum.volume);
    s->samples += sum.volume.packets;
    s->latest.samples += sum.volume.packets;
    s->records += records;
    s->latest.records += records;
    s->new_flows += records;
    s->latest.new_flows += records;
    add_to_second(s, sum);
}

static void add_each(struct weir_candidate_stats *s, const struct weir_batch *batch,
                     const uint16_t *positions, size_t n, struct weir_random *random) {
    const struct weir_record *const records = batch->records;
    const struct weir_hashes *const hashes = batch->hashes;
    for (size_t from = 0, to; from < n; from = to) {
        struct weir_second_volume sum = {records[positions[from]].first / WEIR_SECOND};
        int64_t first = s->first, last = s->last;
        for (to = from; to < n; to++) {
            const struct weir_record *r = &records[positions[to]];
            if (WEIR_UNLIKELY(to > from && (uint64_t)(r->first - sum.second * WEIR_SECOND) >= WEIR_SECOND))
                break;
            first = WEIR_MIN(first, r->first);
            last = WEIR_MAX(last, r->last);
            weir_volume_add(&sum.volume, r->volume);
            add_target(s, &r->flow, hashes[positions[to]].dst);
            add_source(s, r, hashes[positions[to]].src);
        }
        s->first = first;
        s->last = last;
        add_sums(s, sum, to - from);
        weir_packet_sample_add_all(&s->sample, records, positions + from, to - from, sum.volume.packets,
                                   random);
        if (s->recent && !s->skips_recent)
            weir_packet_sample_add_all(s->recent, records, positions + from, to - from, sum.volume.packets,
                                       &s->recent_random);
    }
}
WEIR_CPU_DISPATCH(add_packets, add_each,
                  (struct weir_candidate_stats * s, const struct weir_batch *batch, const uint16_t *positions,
                   size_t n, struct weir_random *random),
                  (s, batch, positions, n, random))

void weir_stats_add_packets(struct weir_candidate_stats *s, const struct weir_batch *batch,
                            const uint16_t *positions, size_t n, struct weir_random *random) {
    add_packets(s, batch, positions, n, random);
}

void weir_stats_add_flood(struct weir_candidate_stats *s, const struct weir_batch *batch,
                          struct weir_random *random) {
    const struct weir_flood_packets *flood = &batch->flood;
    const struct weir_record *records = batch->records + weir_batch_regular(batch);
    const struct weir_hashes *hashes = batch->hashes + weir_batch_regular(batch);
    s->first = WEIR_MIN(s->first, flood->first);
    s->last = WEIR_MAX(s->last, flood->last);
    add_sums(s, (struct weir_second_volume){flood->first / WEIR_SECOND, flood->volume}, flood->count);
    for (size_t i = 0, n = flood->count; i < n; i++)
        weir_mrb_add_to_full(BITMAP_SHAPE, s->bitmaps[WEIR_DISTINCT_SOURCES], hashes[i].src);
    for (size_t i = 0; i < (flood->has_one_dst_port ? 1 : flood->count); i++)
        add_target(s, &records[i].flow, hashes->dst);
    for (unsigned i = 0; i < WEIR_STATS_VOTES; i++)
        weir_majority_vote_pass_over(&s->top_sources[i], 1);
    weir_packet_sample_add_single(&s->sample, records, flood->count, random);
    if (s->recent && !s->skips_recent)
        weir_packet_sample_add_single(s->recent, records, flood->count, &s->recent_random);
}

void weir_stats_merge(struct weir_candidate_stats *s, const struct weir_candidate_stats *other,
                      struct weir_random *random) {
    s->first = WEIR_MIN(s->first, other->first);
    s->last = WEIR_MAX(s->last, other->last);
    weir_volume_add(&s->volume, other->volume);
    weir_volume_raise(&s->peak, other->peak);
    s->samples += other->samples;
    s->thinned += other->thinned;
    s->from_flows |= other->from_flows;
    s->records += other->records;
    s->new_flows += other->new_flows;
    for (unsigned i = 0; i < WEIR_STATS_SECONDS; i++)
        add_to_second(s, other->seconds[i]);
    if (other->is_collected)
        merge_true_times(s, other);
    for (unsigned i = 0; i < WEIR_DISTINCT_COUNTS; i++)
        weir_mrb_merge(BITMAP_SHAPE, s->bitmaps[i], other->bitmaps[i]);
    for (unsigned i = 0; i < WEIR_STATS_VOTES; i++)
        weir_majority_vote_merge(&s->top_sources[i], other->top_sources[i]);
    weir_packet_sample_merge(&s->sample, &other->sample, random);
    if (s->recent)
        weir_packet_sample_merge(s->recent, weir_stats_recent(other), &s->recent_random);
}

struct weir_estimate weir_stats_distinct(const struct weir_candidate_stats *s,
                                         enum weir_distinct_count which) {
    struct weir_estimate e = weir_mrb_estimate(BITMAP_SHAPE, s->bitmaps[which]);
    e.value = WEIR_MIN(e.value, s->records);
    /* Each packet or record that was not seen may have been a new one. */
    e.high = weir_stats_are_sampled(s) ? WEIR_MAX(2 * s->volume.packets, e.value)
             : s->thinned              ? s->records
                                       : WEIR_MIN(e.high, s->records);
    return e;
}

struct weir_volume weir_stats_second(const struct weir_candidate_stats *s, int64_t second) {
    const struct weir_second_volume *slot = &s->seconds[second % WEIR_STATS_SECONDS];
    return slot->second == second ? slot->volume : (struct weir_volume){0};
}

struct weir_volume weir_stats_true_second(const struct weir_candidate_stats *s, int64_t second) {
    const struct weir_true_second *slot = &s->true_times.seconds[(uint64_t)second % WEIR_STATS_TRUE_SECONDS];
    return slot->second == ((uint64_t)second & SECOND_MASK) ? (struct weir_volume){slot->bytes, slot->packets}
                                                            : (struct weir_volume){0};
}

int64_t weir_stats_second_of(const struct weir_candidate_stats *s, const struct weir_true_second *slot) {
    int64_t last = s->true_times.end / WEIR_SECOND;
    return last - ((last - (int64_t)slot->second) & SECOND_MASK);
}

double weir_stats_duration(const struct weir_candidate_stats *s) {
    return s->last - s->first > WEIR_SECOND ? (double)(s->last - s->first) / 1e9 : 1;
}

bool weir_stats_are_sampled(const struct weir_candidate_stats *s) {
    return s->volume.packets > 0 &&
           (double)s->samples / (double)s->volume.packets < WEIR_THRESHOLD(sampled_share);
}

double weir_stats_failed_share(const struct weir_candidate_stats *s) {
    double failed = fmax((double)s->new_flows - (double)s->late, 0);
    return failed / fmax(failed + (double)s->established, 1);
}
