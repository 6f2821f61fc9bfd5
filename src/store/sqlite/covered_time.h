/* How much time do some stored summaries cover? Time that several stores have watched counts once. */
#pragma once

#include "store/sqlite/history.h"

/* A zeroed struct is empty. Free `rows`. */
struct weir_covered_time {
    struct weir_covered_row {
        int64_t start, end, covered;
        size_t store;
    } * rows;
    size_t count, capacity;
};

/* Returns false without memory. */
bool weir_covered_time_add(struct weir_covered_time *t, const struct weir_stored_row *row);

/* The covered time, in nanoseconds. Reorders the rows. */
int64_t weir_covered_time_sum(struct weir_covered_time *t);
