#include "detect/tally.h"

#include <string.h>

#include "base/timestamp.h"

#define SHAPE ((struct weir_mrb_shape){WEIR_CENSUS_BITS, WEIR_CENSUS_COMPONENTS})

void weir_tally_reset(struct weir_tally *t) {
    memset(t, 0, offsetof(struct weir_tally, sample.items));
    t->first = INT64_MAX;
}

static void add_to_second(struct weir_tally *t, struct weir_tally_second more) {
    struct weir_tally_second *s = &t->seconds[more.second % WEIR_TALLY_SECONDS];
    if (more.second > s->second)
        *s = more;
    else if (more.second == s->second)
        weir_volume_add(&s->volume, more.volume);
    weir_volume_raise(&t->peak, s->volume);
}

void weir_tally_add(struct weir_tally *t, const struct weir_stray *stray, struct weir_random *random) {
    const struct weir_record *r = stray->record;
    t->first = WEIR_MIN(t->first, r->first);
    t->last = WEIR_MAX(t->last, r->last);
    weir_volume_add(&t->volume, r->volume);
    weir_volume_add(&t->tick.volume, r->volume);
    t->samples += weir_record_samples(r);
    t->tick.samples += weir_record_samples(r);
    t->from_flows |= r->marks & WEIR_MARK_FLOW;
    uint64_t records = stray->others + UINT64_C(1);
    if (WEIR_UNLIKELY(stray->others))
        t->thinned += weir_record_samples(r) - weir_record_samples(r) / records;
    t->records += records;
    t->tick.records += records;
    t->fresh += stray->fresh * records;
    t->tick.fresh += stray->fresh * records;
    t->tick.hasty_packets += stray->hasty ? r->volume.packets : 0;
    add_to_second(t, (struct weir_tally_second){r->first / WEIR_SECOND, r->volume});

    uint64_t port = (uint64_t)r->flow.protocol << 16 | r->flow.dst_port;
    weir_mrb_add(SHAPE, t->bitmaps[WEIR_SOURCES], stray->src_hash);
    if (port + 1 != t->last_port || !weir_addr_equal(r->flow.dst, t->last_host)) {
        uint64_t host = weir_hash_addr(r->flow.dst, random->seed);
        weir_mrb_add(SHAPE, t->bitmaps[WEIR_HOSTS], host);
        weir_mrb_add(SHAPE, t->bitmaps[WEIR_TARGETS], weir_hash_with(host, port));
        t->last_host = r->flow.dst;
        t->last_port = port + 1;
    }
    weir_majority_vote_add(&t->sources[(stray->src_hash >> 40) % WEIR_TALLY_BALLOTS], r->flow.src,
                           r->volume.packets);
    weir_packet_sample_add(&t->sample, r, random);
}

void weir_tally_merge(struct weir_tally *t, const struct weir_tally *other, struct weir_random *random) {
    t->first = WEIR_MIN(t->first, other->first);
    t->last = WEIR_MAX(t->last, other->last);
    weir_volume_add(&t->volume, other->volume);
    weir_volume_raise(&t->peak, other->peak);
    t->samples += other->samples;
    t->thinned += other->thinned;
    t->from_flows |= other->from_flows;
    t->records += other->records;
    t->fresh += other->fresh;
    for (unsigned i = 0; i < WEIR_TALLY_SECONDS; i++)
        add_to_second(t, other->seconds[i]);
    for (unsigned i = 0; i < WEIR_CENSUSES; i++)
        weir_mrb_merge(SHAPE, t->bitmaps[i], other->bitmaps[i]);
    for (unsigned i = 0; i < WEIR_TALLY_BALLOTS; i++)
        weir_majority_vote_merge(&t->sources[i], other->sources[i]);
    weir_packet_sample_merge(&t->sample, &other->sample, random);
}

struct weir_estimate weir_tally_count(const struct weir_tally *t, enum weir_census census) {
    struct weir_estimate e = weir_mrb_estimate(SHAPE, t->bitmaps[census]);
    e.value = WEIR_MIN(e.value, t->records);
    e.high = weir_tally_is_sampled(t) ? WEIR_MAX(2 * t->volume.packets, e.value)
             : t->thinned             ? t->records
                                      : WEIR_MIN(e.high, t->records);
    return e;
}

struct weir_volume weir_tally_second(const struct weir_tally *t, int64_t second) {
    const struct weir_tally_second *s = &t->seconds[second % WEIR_TALLY_SECONDS];
    return s->second == second ? s->volume : (struct weir_volume){0};
}

double weir_tally_seconds(const struct weir_tally *t) {
    return t->last - t->first > WEIR_SECOND ? (double)(t->last - t->first) / 1e9 : 1;
}
