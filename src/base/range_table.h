/* Maps 32-bit numbers to values that are constant over ranges, in a few steps without a branch. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All zeros is a table that has not been built. */
struct weir_range_table {
    uint32_t *starts; /* sorted; the first is 0 */
    int32_t *values;
    uint32_t *first; /* by a number's top bits: the range in which those begin */
    size_t count;
    unsigned shift; /* that leaves the top bits */
};

/*
 * Takes ownership of `starts`, which must include 0, and may be in any order and repeat. `value_at` gives the
 * value of the range from each. Returns false without memory.
 */
bool weir_range_table_build(struct weir_range_table *t, uint32_t *starts, size_t count,
                            int32_t (*value_at)(const void *context, uint32_t start), const void *context);
void weir_range_table_free(struct weir_range_table *t);

static inline int32_t weir_range_table_find(const struct weir_range_table *t, uint32_t number) {
    const uint32_t *first = &t->first[number >> t->shift];
    uint32_t at = first[0];
    for (uint32_t left = first[1] - at + 1; left > 1; left -= left / 2)
        at += t->starts[at + left / 2] <= number ? left / 2 : 0;
    return t->values[at];
}
