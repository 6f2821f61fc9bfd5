/* A batch is the analyses' input: records of one second, in the order in which their flows appeared. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "model/packet_sample.h"
#include "sketch/databrick.h"

enum {
    WEIR_MOST_BATCH_RECORDS = 32768
};

/* Each key is hashed once, for all analyses. */
struct weir_hashes {
    uint64_t src, dst;
    uint64_t pair; /* of both addresses, in order */
    uint64_t flow; /* of the 5-tuple */
};

/* A record's source bin and destination bin in the databrick. */
struct weir_bins {
    uint8_t src, dst;
};

/*
 * What a flood adds to a batch, where nothing folds: single packets with the same protocol, flags and marks,
 * to one host or one network, and each between another pair of hosts. An analysis may treat them as any other
 * records. To save time, it may also count them from these sums, and give a key that it does not track yet
 * only a wider bound.
 */
struct weir_flood_packets {
    size_t count; /* if it is 0, the rest is unset */
    struct weir_volume volume, by_src_bin[WEIR_BINS];
    /* These five are bounds, which may also cover some regular records. */
    int64_t first, last;
    uint64_t longest; /* bytes */
    uint16_t lowest_src_port, lowest_dst_port;
    bool has_one_dst, has_one_src_port, has_one_dst_port;
};

/* The first three arrays are parallel, with `count` entries each. */
struct weir_batch {
    struct weir_record *records;
    struct weir_hashes *hashes;
    struct weir_bins *bins;
    size_t count;
    struct weir_drawn_packet
        *drawn; /* some of its packets, as they were before they were folded into records */
    size_t drawn_count;
    int64_t second; /* the start of the batch's second, in nanoseconds since 1970 */
    int64_t lag;    /* how long after that second its records had arrived; 0 unless flows are read live */
    struct weir_flood_packets flood; /* they are its last records, in no order */
    uint16_t *arrivals;              /* with flood packets: each record's position before they were moved */
    /* Optional, for each regular record: the position of its connection's other direction, or else its own.
     */
    uint16_t *reverses;
};

enum {
    WEIR_RECORDS_AHEAD = 24
};

/* A batch is larger than the fastest caches, so a pass over it prefetches. `i` may lie beyond the end. */
WEIR_INLINE void weir_prefetch_record(const struct weir_record *records, size_t i) {
    uintptr_t at = (uintptr_t)records + i * sizeof *records;
    // NOLINTBEGIN(performance-no-int-to-ptr)
    weir_prefetch((const void *)at);
    weir_prefetch((const void *)(at + 64));
    // NOLINTEND(performance-no-int-to-ptr)
}

/* Returns the number of records before the flood packets. */
static inline size_t weir_batch_regular(const struct weir_batch *batch) {
    return batch->count - batch->flood.count;
}

/* The same if the flood packets all go to one host, and else the number of all records. */
static inline size_t weir_batch_before_one_dst(const struct weir_batch *batch) {
    return batch->flood.has_one_dst ? weir_batch_regular(batch) : batch->count;
}

/* Returns the position of the other direction of record `i`, or `i` if none is known. */
static inline size_t weir_batch_reverse(const struct weir_batch *batch, size_t i) {
    return batch->reverses && i < weir_batch_regular(batch) ? batch->reverses[i] : i;
}

/* Returns the record that arrived as number `n`. */
static inline const struct weir_record *weir_batch_arrival(const struct weir_batch *batch, size_t n) {
    size_t at = n;
    while (batch->flood.count && batch->arrivals[at] != n)
        at = batch->arrivals[at];
    return &batch->records[at];
}

static inline void weir_batch_add_to_databrick(const struct weir_batch *batch, struct weir_databrick *brick) {
    const size_t singly = weir_batch_before_one_dst(batch);
    const struct weir_record *const records = batch->records;
    const struct weir_bins *const bins = batch->bins;
    for (size_t i = 0; i < singly; i++) {
        const struct weir_bins ahead = bins[WEIR_MIN(i + WEIR_RECORDS_AHEAD, singly - 1)];
        weir_prefetch_record(records, i + WEIR_RECORDS_AHEAD);
        weir_prefetch(&brick->cells[ahead.dst][ahead.src]);
        weir_databrick_add(brick, bins[i].dst, bins[i].src, records[i].volume);
    }
    for (unsigned bin = 0; singly < batch->count && bin < WEIR_BINS; bin++)
        weir_databrick_add(brick, batch->bins[singly].dst, bin, batch->flood.by_src_bin[bin]);
}
