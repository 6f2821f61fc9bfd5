#include "base/range_table.h"

#include <stdlib.h>

#include "base/macros.h"

enum {
    FEW_RANGES = 64 /* for which the top 8 bits narrow the search enough; more take 16 */
};

static int by_number(const void *a, const void *b) {
    return WEIR_CMP(*(const uint32_t *)a, *(const uint32_t *)b);
}

bool weir_range_table_build(struct weir_range_table *t, uint32_t *starts, size_t count,
                            int32_t (*value_at)(const void *context, uint32_t start), const void *context) {
    *t = (struct weir_range_table){.starts = starts, .shift = count <= FEW_RANGES ? 24 : 16};
    uint64_t blocks = UINT64_C(1) << (32 - t->shift);
    t->values = calloc(count, sizeof *t->values);
    t->first = calloc(blocks + 1, sizeof *t->first);
    if (!t->values || !t->first) {
        weir_range_table_free(t);
        return false;
    }
    qsort(starts, count, sizeof *starts, by_number);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || starts[i] != starts[t->count - 1]) {
            starts[t->count] = starts[i];
            t->values[t->count++] = value_at(context, starts[i]);
        }
    uint32_t at = 0;
    for (uint64_t block = 0; block <= blocks; block++) {
        while (at + 1 < t->count && starts[at + 1] <= block << t->shift)
            at++;
        t->first[block] = at;
    }
    return true;
}

void weir_range_table_free(struct weir_range_table *t) {
    free(t->starts);
    free(t->values);
    free(t->first);
    *t = (struct weir_range_table){0};
}
