/* Maps 32-bit numbers to values that are constant over ranges, in a few steps without a branch. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/macros.h"

/* All zeros is an empty table. */
struct weir_range_table {
    struct weir_table_range {
        uint32_t start, value;
    } * ranges;
    size_t count, capacity;
    uint32_t *first; /* by a number's top bits: the range in which those begin; NULL until it is finished */
    unsigned shift;  /* that leaves the top bits */
};

/* Gives `value` to the numbers from `start` on. Starts must rise, from 0. Returns false without memory. */
bool weir_range_table_add(struct weir_range_table *t, uint32_t start, uint32_t value);

/* Call this after the last addition and before any search. Returns false without memory. */
bool weir_range_table_finish(struct weir_range_table *t);
void weir_range_table_free(struct weir_range_table *t);

/* Prefetches where a search for `number` begins and ends, which is often all that it reads. */
static inline void weir_range_table_prefetch(const struct weir_range_table *t, uint32_t number) {
    const uint32_t *first = &t->first[number >> t->shift];
    weir_prefetch(&t->ranges[first[0]]);
    weir_prefetch(&t->ranges[(first[0] + first[1]) / 2]);
    weir_prefetch(&t->ranges[first[1]]);
}

static inline uint32_t weir_range_table_find(const struct weir_range_table *t, uint32_t number) {
    const uint32_t *first = &t->first[number >> t->shift];
    uint32_t at = first[0];
    for (uint32_t left = first[1] - at + 1; left > 1; left -= left / 2)
        at += t->ranges[at + left / 2].start <= number ? left / 2 : 0;
    return t->ranges[at].value;
}
