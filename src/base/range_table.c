#include "base/range_table.h"

#include <stdlib.h>

#include "base/dynamic_array.h"

enum {
    FEW_RANGES = 64 /* for which the top 8 bits narrow the search enough; more take 16 */
};

bool weir_range_table_add(struct weir_range_table *t, uint32_t start, uint32_t value) {
    if (t->count > 0 && t->ranges[t->count - 1].value == value)
        return true;
    if (!WEIR_GROW(t->ranges, t->capacity, t->count + 1))
        return false;
    t->ranges[t->count++] = (struct weir_table_range){start, value};
    return true;
}

bool weir_range_table_finish(struct weir_range_table *t) {
    t->shift = t->count <= FEW_RANGES ? 24 : 16;
    uint64_t blocks = UINT64_C(1) << (32 - t->shift);
    t->first = calloc(blocks + 1, sizeof *t->first);
    if (!t->first)
        return false;
    uint32_t at = 0;
    for (uint64_t block = 0; block <= blocks; block++) {
        while (at + 1 < t->count && t->ranges[at + 1].start <= block << t->shift)
            at++;
        t->first[block] = at;
    }
    return true;
}

void weir_range_table_free(struct weir_range_table *t) {
    free(t->ranges);
    free(t->first);
    *t = (struct weir_range_table){0};
}
