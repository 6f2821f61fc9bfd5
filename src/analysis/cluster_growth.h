/* Which clusters explain the growth of one period's bytes against another's? */
#pragma once

#include "model/sampling_error.h"
#include "sketch/cross_product.h"

/* The merged summaries of a period. */
struct weir_compared_period {
    struct weir_cross *cross;
    struct weir_sampling sampling;
    int64_t covered; /* the time that they cover, above 0 */
};

/* Amounts are in bytes, and widened for sampling. */
struct weir_grown_cluster {
    struct weir_cluster cluster;
    struct weir_estimate bytes;
    struct weir_estimate before; /* scaled to the length of the period */
    struct weir_estimate growth; /* its lower bound is above 0 */
    uint64_t own;                /* the part of the growth that no more specific cluster of the list has */
};

struct weir_growth {
    struct weir_grown_cluster
        *items; /* the largest growth first; the caller frees them, also after a failure */
    size_t count, capacity;
};

/* Lists at most `most` clusters. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_growth_explain(const struct weir_compared_period *period, const struct weir_compared_period *before,
                        size_t most, struct weir_growth *out);
