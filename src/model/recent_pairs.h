/*
 * During a flood: the pairs of hosts that have had a regular record in this second or the last. A flood
 * packet between other hosts answers nothing and continues nothing, and is spared the look into larger
 * tables. The set may hold pairs that it was never given.
 */
#pragma once

#include "base/arena.h"
#include "model/batch.h"

struct weir_recent_pairs {
    uint64_t (*words)[2]; /* of even and odd seconds */
    uint32_t word_count;
    int64_t second;       /* of the last batch */
    int64_t flood_second; /* of the last batch with flood packets; 0 while the set is not kept */
    int64_t known_from;   /* the time by which earlier requests have had their replies */
};

/* The bytes that it takes, for batches of up to `records`. */
static inline size_t weir_recent_pairs_size(uint32_t records) {
    return records / 4 * sizeof(uint64_t[2]);
}

/* `records` is a power of two. Failure shows in the arena. */
void weir_recent_pairs_init(struct weir_recent_pairs *p, struct weir_arena *arena, uint32_t records);

/* Call this for every batch. It costs nothing unless there were flood packets lately. */
void weir_recent_pairs_add(struct weir_recent_pairs *p, const struct weir_batch *batch);

/*
 * Of `n` records, starting at `from`, lists the positions of the regular ones, and of the flood packets whose
 * hosts may be a recent pair. Returns how many it listed.
 */
size_t weir_recent_pairs_select(const struct weir_recent_pairs *p, const struct weir_batch *batch,
                                size_t from, size_t n, uint32_t *positions);
