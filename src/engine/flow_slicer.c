#include "engine/flow_slicer.h"

#include <math.h>

#include "base/timestamp.h"

#define LONGEST_STEP (3 * WEIR_SECOND) /* of which a slice can still pass for a second's */

enum {
    MOST_SLICES = 16384,
    FULL_PACKET = 1500,
};

/* When most of what came is late, it is another stretch of time, which the clock then follows. */
static void begin(void *context) {
    struct weir_flow_slicer *t = context;
    if (t->added_late * 2 > t->added && t->added >= t->sorter.capacity * UINT64_C(8))
        t->passed = 0;
    t->added = t->added_late = 0;
}

static void take(void *context, struct weir_record *records, size_t n) {
    struct weir_flow_slicer *t = context;
    int64_t now = t->passed - t->passed % WEIR_SECOND;
    for (struct weir_record *r = records; r < records + n && (r->first < now || r->first < t->first_end);
         r++) {
        r->marks |= r->first < t->first_end ? WEIR_MARK_LEAD_IN : 0;
        if (r->first < now) {
            t->late += !(r->marks & WEIR_MARK_CONTINUES);
            r->first = r->last = t->passed;
            r->marks |= WEIR_MARK_MISTIMED;
        }
    }
    if (n > 0)
        t->passed = records[n - 1].first;
    weir_clock_feed(t->clock, records, n);
}

void weir_flow_slicer_init(struct weir_flow_slicer *t, struct weir_arena *arena, uint32_t capacity,
                           struct weir_clock *clock, int64_t window) {
    *t = (struct weir_flow_slicer){clock, window, {.sink = {begin, take, t}}, .first_end = INT64_MAX};
    weir_sorter_init(&t->sorter, arena, capacity);
}

static uint64_t share(uint64_t amount, uint64_t part, uint64_t whole) {
    return (uint64_t)((__extension__(unsigned __int128) amount * part) / whole);
}

static int64_t time_of(const struct weir_record *r, uint64_t packet, uint64_t packets) {
    return r->first + (int64_t)share((uint64_t)(r->last - r->first), packet, WEIR_MAX(packets - 1, 1));
}

/* The packets are taken to be evenly spaced, from the first time to the last. */
static void slice(struct weir_flow_slicer *t, const struct weir_record *r, uint64_t packets) {
    int64_t duration = r->last - r->first, coarse = duration / MOST_SLICES;
    int64_t for_a_few =
        (int64_t)fmin((double)duration * WEIR_FEW_PACKETS / (double)WEIR_MAX(r->volume.packets, packets),
                      (double)t->window);
    struct weir_volume done = {0};
    for (uint64_t from = 0, to; from < packets; from = to) {
        int64_t first = time_of(r, from, packets), end = first + WEIR_MAX(for_a_few, WEIR_SECOND);
        end = WEIR_MIN(end - end % WEIR_SECOND, first - first % t->window + t->window);
        end = coarse > WEIR_SECOND ? WEIR_MAX(end, first + coarse) : end;
        to = WEIR_MIN(
            share(packets - 1, (uint64_t)WEIR_MIN(end - r->first - 1, duration), (uint64_t)duration) + 1,
            packets);
        to = WEIR_MAX(to, from + 1);
        struct weir_record *s = weir_sorter_add(&t->sorter);
        *s = *r;
        s->first = first;
        s->last = time_of(r, to - 1, packets);
        s->volume = (struct weir_volume){share(r->volume.bytes, to, packets) - done.bytes,
                                         share(r->volume.packets, to, packets) - done.packets};
        s->marks |=
            (from ? WEIR_MARK_CONTINUES : 0) |
            (s->last - first > LONGEST_STEP && s->volume.packets > WEIR_FEW_PACKETS ? WEIR_MARK_MISTIMED : 0);
        weir_volume_add(&done, s->volume);
    }
}

static uint64_t packets_to_spread(const struct weir_flow_slicer *t, const struct weir_record *r) {
    int64_t duration = r->last - r->first;
    if (duration <= 0)
        return 1;
    uint64_t packets = r->volume.packets ? weir_record_samples(r) : r->volume.bytes / FULL_PACKET + 1;
    bool small = duration < WEIR_SECOND || WEIR_MAX(r->volume.packets, packets) <= WEIR_FEW_PACKETS;
    return small && r->first % t->window + duration < t->window ? 1 : packets;
}

void weir_flow_slicer_add(struct weir_flow_slicer *t, const struct weir_record *records, size_t n) {
    for (const struct weir_record *r = records; r < records + n; r++) {
        uint64_t packets = r->first < 0 ? 1 : packets_to_spread(t, r);
        struct weir_record *whole = packets == 1 ? weir_sorter_add(&t->sorter) : NULL;
        if (whole)
            *whole = *r;
        else
            slice(t, r, packets);
        if (WEIR_UNLIKELY(r->first < 0) && whole) {
            whole->first = whole->last = t->neighbour;
            t->untimed++;
            continue;
        }
        t->neighbour = r->last;
        t->first_end = WEIR_MIN(t->first_end, r->last);
        t->added++;
        t->added_late += r->first < t->passed;
    }
}

void weir_flow_slicer_advance(struct weir_flow_slicer *t, int64_t time) {
    t->added = t->added_late = 0;
    t->passed = WEIR_MIN(t->passed, time);
    weir_sorter_drain(&t->sorter, time);
    t->passed = time;
}
