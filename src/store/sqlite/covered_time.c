#include "store/sqlite/covered_time.h"

#include <stdlib.h>

#include "base/dynamic_array.h"

bool weir_covered_time_add(struct weir_covered_time *t, const struct weir_stored_row *row) {
    if (!WEIR_GROW(t->rows, t->capacity, t->count + 1))
        return false;
    t->rows[t->count++] = (struct weir_covered_row){row->start, row->end, row->covered, row->store};
    return true;
}

static int by_start(const void *a, const void *b) {
    return WEIR_CMP(((const struct weir_covered_row *)a)->start, ((const struct weir_covered_row *)b)->start);
}

/*
 * Takes each group of overlapping rows by itself. The rows of one store add up, as they are from runs that
 * followed each other. Stores are taken to have watched at the same time, so the one with the most counts.
 */
int64_t weir_covered_time_sum(struct weir_covered_time *t) {
    int64_t sum = 0;
    if (t->count > 0)
        qsort(t->rows, t->count, sizeof *t->rows, by_start);
    for (size_t i = 0; i < t->count;) {
        int64_t by_store[WEIR_MAX_STORES] = {0}, most = 0, start = t->rows[i].start, end = start;
        do {
            const struct weir_covered_row *row = &t->rows[i++];
            end = WEIR_MAX(end, row->end);
            by_store[row->store] += WEIR_MIN(row->covered, end - start - by_store[row->store]);
            most = WEIR_MAX(most, by_store[row->store]);
        } while (i < t->count && t->rows[i].start < end);
        sum += most;
    }
    return sum;
}
