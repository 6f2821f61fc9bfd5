/*
 * Hierarchical heavy hitters, read off a cross product: the prefixes, pairs of prefixes or clusters that are
 * heavy beyond what their listed descendants explain. Only prefixes that end on a byte are listed.
 */
#pragma once

#include <stddef.h>

#include "sketch/cross_product.h"

/* The dimensions that a query groups by. */
enum weir_heavy_by {
    WEIR_BY_SRC = 1 << WEIR_SRC,
    WEIR_BY_DST = 1 << WEIR_DST,
    WEIR_BY_PAIR = WEIR_BY_SRC | WEIR_BY_DST,
    WEIR_BY_CLUSTER = WEIR_BY_PAIR | 4, /* with a protocol, and perhaps ports */
};

struct weir_heavy {
    struct weir_cluster cluster; /* only what was asked for is set */
    struct weir_estimate weight; /* including its descendants */
    uint64_t own;                /* the part outside its listed descendants */
};

struct weir_heavy_list {
    struct weir_heavy *items; /* in no order; the caller frees them */
    size_t count;
    double share; /* no unlisted cluster has this share of the total outside its listed descendants */
};

/*
 * Lists the clusters that may have `share` of the total outside their listed descendants. If there are more
 * than `most`, raises the share until they fit: truncating the list would leave items discounted by
 * descendants that are not shown. Returns WEIR_OK or WEIR_ENOMEM.
 */
int weir_heavy_list(struct weir_cross *c, enum weir_heavy_by by, double share, size_t most,
                    struct weir_heavy_list *out);

/*
 * Lists every cluster that may weigh `least`, without discounting descendants, and without `own`. Returns
 * WEIR_OK or WEIR_ENOMEM.
 */
int weir_heavy_list_all(struct weir_cross *c, uint64_t least, struct weir_heavy_list *out);

/*
 * Sets the weight of each item from its cluster, which must have a protocol but need not be heavy. Takes one
 * pass over the cells per 64 items. Returns WEIR_OK or WEIR_ENOMEM.
 */
int weir_heavy_weigh(struct weir_cross *c, struct weir_heavy *items, size_t count);

/*
 * Zeroes the weights of the cells that lie wholly in `cluster`. After that, `c` serves only weir_heavy_weigh,
 * which then weighs what is left. Returns WEIR_OK or WEIR_ENOMEM.
 */
int weir_heavy_remove(struct weir_cross *c, const struct weir_cluster *cluster);
