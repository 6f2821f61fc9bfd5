/*
 * The fast path for the packets of the largest flood. Once that is an incident of high confidence, its
 * packets need no baseline, profile or conntrack entry: they are counted in the incident, and nowhere else.
 */
#pragma once

#include "detect/context.h"

struct weir_bypass {
    struct weir_candidate *candidate; /* NULL if no flood is large and sure enough */
    struct weir_prefix subject;       /* of its incident */
};

/* Chooses the vector that had the most load in the second before. */
struct weir_bypass weir_flood_bypass_choose(const struct weir_detect_context *x);

/*
 * Whether the batch has flood packets that can be counted from their sums. Only SYNs need no look at
 * conntrack, and those to one host differ in nothing else that matters.
 */
bool weir_flood_packets_are_alike(const struct weir_detect_context *x, const struct weir_batch *batch);

/* Whether such a packet belongs to the vector, if there is one. */
bool weir_flood_bypass_takes(const struct weir_detect_context *x, struct weir_bypass bypass,
                             const struct weir_record *r);

/*
 * Sorts `n` records of the batch, from `from` on, into those that the flood can count and the
 * others. Writes their positions to `taken` and `left`, and returns the number of the first.
 */
size_t weir_flood_bypass_select(const struct weir_detect_context *x, struct weir_bypass bypass,
                                const struct weir_batch *batch, size_t from, size_t n, uint16_t *taken,
                                uint16_t *left);

enum {
    WEIR_BYPASS_CHUNK = 256 /* the largest `n` */
};
