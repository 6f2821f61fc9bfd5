/* The traffic of networks, interfaces and exporters over time, from one store or from several as one. */
#pragma once

#include "store/sqlite/history.h"

/* Times are in nanoseconds. */
struct weir_usage_point {
    int64_t start;
    int64_t covered; /* how much of the step has figures */
    struct weir_in_out traffic;
};

struct weir_usage_series {
    struct weir_usage_point *points; /* in order; times without figures have none */
    size_t count;
    int64_t step;
    int64_t without;           /* time that was watched, but has no figures for this account */
    char name[WEIR_NAME_TEXT]; /* the latest that was stored, or "" */
};

/*
 * The series of one account, in at most about `max_points` points. Where windows are no longer kept, its ends
 * move outwards to the edges of what is. Free `out->points` even after a failure.
 */
int weir_history_usage(const struct weir_history *h, struct weir_span span,
                       const struct weir_account *account, size_t max_points, struct weir_usage_series *out,
                       struct weir_err *err);

/*
 * Finds the 95th percentile of the first `most` accounts of each list, by nearest rank, over the five-minute
 * periods that lie wholly in `span` and have figures for the account.
 */
int weir_history_p95(const struct weir_history *h, struct weir_span span, struct weir_accounts *accounts,
                     size_t most, struct weir_err *err);
