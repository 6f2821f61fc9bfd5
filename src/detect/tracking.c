#include "detect/tracking.h"

#include <string.h>

#include "detect/answered_candidates.h"
#include "detect/flood_bypass.h"
#include "detect/flood_candidates.h"
#include "detect/sensor_events.h"

enum {
    COPIED_AT_ONCE = 256 /* records */
};

static void track(struct weir_detect_context *x, const struct weir_batch *batch) {
    weir_answered_add_batch(x, batch);
    weir_conntrack_add(&x->conntrack, batch);
}

/* Tracks the `n` records at `positions`, as small batches of their own. */
static void track_some(struct weir_detect_context *x, const struct weir_batch *batch,
                       const uint16_t *positions, size_t n) {
    struct weir_record records[COPIED_AT_ONCE];
    struct weir_hashes hashes[COPIED_AT_ONCE];
    struct weir_batch some = {records, hashes};
    for (; n > 0; positions += some.count, n -= some.count) {
        some.count = WEIR_MIN(n, COPIED_AT_ONCE);
        for (size_t i = 0; i < some.count; i++) {
            records[i] = batch->records[positions[i]];
            hashes[i] = batch->hashes[positions[i]];
        }
        track(x, &some);
    }
}

static void show_bypassed(struct weir_detector *d, const struct weir_record *r) {
    struct weir_target_traffic *traffic = d->context.traffic;
    if (d->events)
        weir_detector_offer_to_hub(d, WEIR_EVENT_UNANSWERED,
                                   &(struct weir_unanswered){r, weir_vector_of(r), .is_new = true});
    if (traffic)
        weir_target_traffic_add(traffic, &traffic->unanswered, r);
}

/* Counts the flood packets from their sums, if that is possible. Returns how many records are left. */
static size_t take_flood_packets(struct weir_detector *d, struct weir_bypass flood,
                                 const struct weir_batch *batch) {
    struct weir_detect_context *x = &d->context;
    if (!weir_flood_packets_are_alike(x, batch))
        return batch->count;
    if (weir_flood_bypass_takes(x, flood, &batch->records[batch->count - 1]))
        weir_stats_add_flood(&flood.candidate->stats, batch, &x->random);
    else if (weir_floods_add_flood_packets(x, batch))
        weir_answered_add_flood_packets(x, batch);
    else
        return batch->count;
    for (size_t i = weir_batch_regular(batch); (d->events || x->traffic) && i < batch->count; i++)
        show_bypassed(d, &batch->records[i]);
    return weir_batch_regular(batch);
}

/* Counts the largest flood's among the first `end` records. Lists the others in `left`, and counts them. */
static size_t take_largest_flood(struct weir_detector *d, struct weir_bypass flood,
                                 const struct weir_batch *batch, size_t end, uint16_t *left) {
    struct weir_detect_context *x = &d->context;
    size_t left_count = 0;
    for (size_t from = 0, n; from < end; from += n) {
        uint16_t taken[WEIR_BYPASS_CHUNK];
        n = WEIR_MIN(end - from, WEIR_BYPASS_CHUNK);
        size_t count = weir_flood_bypass_select(x, flood, batch, from, n, taken, left + left_count);
        left_count += n - count;
        weir_stats_add_packets(&flood.candidate->stats, batch, taken, count, &x->random);
        for (size_t i = 0; (d->events || x->traffic) && i < count; i++)
            show_bypassed(d, &batch->records[taken[i]]);
    }
    return left_count;
}

/* Puts positions in a batch with flood packets into the order in which their records arrived. */
static void restore_order(const struct weir_batch *batch, uint16_t *positions, size_t n) {
    uint16_t by_arrival[WEIR_MOST_BATCH_RECORDS];
    if (n == 0 || positions[n - 1] < weir_batch_regular(batch))
        return;
    memset(by_arrival, 0, batch->count * sizeof *by_arrival);
    for (size_t i = 0; i < n; i++)
        by_arrival[batch->arrivals[positions[i]]] = positions[i] + 1;
    for (size_t i = 0, count = 0; count < n; i++)
        if (by_arrival[i])
            positions[count++] = by_arrival[i] - 1;
}

void weir_detector_track(struct weir_detector *d, const struct weir_batch *batch) {
    struct weir_detect_context *x = &d->context;
    struct weir_bypass flood = weir_flood_bypass_choose(x);
    uint16_t left[WEIR_MOST_BATCH_RECORDS];
    x->bypassing = NULL;
    weir_recent_pairs_add(&x->recent_pairs, batch);
    if (!flood.candidate && batch->flood.count == 0) {
        track(x, batch);
        return;
    }
    size_t n = take_flood_packets(d, flood, batch);
    if (flood.candidate)
        n = take_largest_flood(d, flood, batch, n, left);
    else
        for (size_t i = 0; i < n; i++)
            left[i] = (uint16_t)i;
    restore_order(batch, left, n);
    track_some(x, batch, left, n);
}
