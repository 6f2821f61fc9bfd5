#include "engine/flow_slicer.h"

#include <math.h>

#include "base/timestamp.h"

/* A longer slice with many packets cannot count as one second's traffic, and is marked as mistimed. */
#define LONGEST_TIMED_SLICE (3 * WEIR_SECOND)

enum {
    MAX_SLICES = 16384, /* of one flow, apart from the cuts at windows */
    FULL_PACKET = 1500, /* bytes; assumed where a flow has no packet count */
    REWIND_BUFFERS = 8, /* times the sorter's capacity must have been added before time may go back */
};

/*
 * Called before the sorter passes records on. If most of the new records are late, the input has gone back to
 * an earlier time, and the clock is allowed to follow.
 */
static void begin_output(void *context) {
    struct weir_flow_slicer *t = context;
    if (t->added_late * 2 > t->added && t->added >= (uint64_t)t->sorter.capacity * REWIND_BUFFERS)
        t->passed = 0;
    t->added = t->added_late = 0;
}

/* Marks sorted slices that are late or in the lead-in, and passes all of them to the clock. */
static void add_sorted(void *context, struct weir_record *records, const struct weir_origin_ids *ids,
                       size_t n) {
    struct weir_flow_slicer *t = context;
    int64_t now = t->passed - t->passed % WEIR_SECOND;
    for (struct weir_record *r = records; r < records + n && (r->first < now || r->first < t->earliest_end);
         r++) {
        r->marks |= r->first < t->earliest_end ? WEIR_MARK_LEAD_IN : 0;
        if (r->first < now) {
            t->late += !(r->marks & WEIR_MARK_CONTINUES);
            r->first = r->last = t->passed;
            r->marks |= WEIR_MARK_MISTIMED;
        }
    }
    if (n > 0)
        t->passed = records[n - 1].first;
    weir_clock_feed(t->clock, records, ids, n);
}

void weir_flow_slicer_init(struct weir_flow_slicer *t, struct weir_arena *arena, uint32_t capacity,
                           struct weir_clock *clock, int64_t window) {
    *t = (struct weir_flow_slicer){
        .clock = clock,
        .window = window,
        .sorter.sink = {.begin = begin_output, .add_records = add_sorted, .context = t},
        .earliest_end = INT64_MAX,
    };
    weir_flow_sorter_init(&t->sorter, arena, capacity);
}

static int64_t time_of(const struct weir_record *r, uint64_t packet, uint64_t packets) {
    return r->first + (int64_t)weir_mul_div((uint64_t)(r->last - r->first), packet, WEIR_MAX(packets - 1, 1));
}

/* Returns the sorter's copy of `r`, which the caller may change. */
static struct weir_record *enqueue(struct weir_flow_slicer *t, const struct weir_record *r,
                                   const struct weir_origin_ids *ids) {
    struct weir_sorted_flow *f = weir_flow_sorter_add(&t->sorter);
    f->record = *r;
    f->ids = *ids;
    return &f->record;
}

/* Cuts a record into slices. Its packets are taken to be evenly spaced, from its first time to its last. */
static void slice(struct weir_flow_slicer *t, const struct weir_record *r, const struct weir_origin_ids *ids,
                  uint64_t packets) {
    int64_t duration = r->last - r->first, min_step = duration / MAX_SLICES;
    int64_t few_packets_time =
        (int64_t)fmin((double)duration * WEIR_FEW_PACKETS / (double)WEIR_MAX(r->volume.packets, packets),
                      (double)t->window);
    struct weir_volume done = {0};
    for (uint64_t from = 0, to; from < packets; from = to) {
        int64_t first = time_of(r, from, packets), end = first + WEIR_MAX(few_packets_time, WEIR_SECOND);
        end = WEIR_MIN(end - end % WEIR_SECOND, first - first % t->window + t->window);
        end = min_step > WEIR_SECOND ? WEIR_MAX(end, first + min_step) : end;
        to = WEIR_MIN(
            weir_mul_div(packets - 1, (uint64_t)WEIR_MIN(end - r->first - 1, duration), (uint64_t)duration) +
                1,
            packets);
        to = WEIR_MAX(to, from + 1);
        struct weir_record *s = enqueue(t, r, ids);
        s->first = first;
        s->last = time_of(r, to - 1, packets);
        s->volume = (struct weir_volume){weir_mul_div(r->volume.bytes, to, packets) - done.bytes,
                                         weir_mul_div(r->volume.packets, to, packets) - done.packets};
        s->marks |= (from ? WEIR_MARK_CONTINUES : 0) |
                    (s->last - first > LONGEST_TIMED_SLICE && s->volume.packets > WEIR_FEW_PACKETS
                         ? WEIR_MARK_MISTIMED
                         : 0);
        weir_volume_add(&done, s->volume);
    }
}

/* Returns the number of packets to spread over the record's duration, or 1 if it need not be cut. */
static uint64_t packets_to_spread(const struct weir_flow_slicer *t, const struct weir_record *r) {
    int64_t duration = r->last - r->first;
    if (duration <= 0)
        return 1;
    uint64_t packets = r->volume.packets ? weir_record_samples(r) : r->volume.bytes / FULL_PACKET + 1;
    bool small = duration < WEIR_SECOND || WEIR_MAX(r->volume.packets, packets) <= WEIR_FEW_PACKETS;
    return small && r->first % t->window + duration < t->window ? 1 : packets;
}

void weir_flow_slicer_add(struct weir_flow_slicer *t, const struct weir_record *records,
                          const struct weir_origin_ids *ids, size_t n) {
    for (const struct weir_record *r = records; r < records + n; r++, ids++) {
        uint64_t packets = r->first < 0 ? 1 : packets_to_spread(t, r);
        t->late += r->moved != 0;
        struct weir_record *whole = packets == 1 ? enqueue(t, r, ids) : NULL;
        if (!whole)
            slice(t, r, ids, packets);
        if (WEIR_UNLIKELY(r->first < 0) && whole) {
            whole->first = whole->last = t->previous_end;
            t->untimed++;
            continue;
        }
        t->previous_end = r->last;
        t->earliest_end = WEIR_MIN(t->earliest_end, r->last);
        t->added++;
        t->added_late += r->first < t->passed;
    }
}

void weir_flow_slicer_advance(struct weir_flow_slicer *t, int64_t time) {
    t->added = t->added_late = 0;
    t->passed = WEIR_MIN(t->passed, time);
    weir_flow_sorter_drain(&t->sorter, time);
    t->passed = time;
}
