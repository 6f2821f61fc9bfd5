/*
 * Hierarchical heavy hitters, read off a cross product: the prefixes, pairs of prefixes or clusters that are
 * heavy beyond what their listed descendants explain. Only prefixes that end on a byte are listed.
 */
#pragma once

#include <stddef.h>

#include "sketch/cross_product.h"

/* Which sides a listing tells apart. */
enum weir_heavy_by {
    WEIR_BY_SRC = 1 << WEIR_SRC,
    WEIR_BY_DST = 1 << WEIR_DST,
    WEIR_BY_PAIR = WEIR_BY_SRC | WEIR_BY_DST,
    WEIR_BY_CLUSTER = WEIR_BY_PAIR | 4, /* with a protocol, and perhaps ports */
};

struct weir_heavy {
    struct weir_cluster cluster; /* only what was asked for is set */
    struct weir_estimate weight; /* of all of it */
    uint64_t own;                /* the part outside its listed descendants */
};

struct weir_heavy_list {
    struct weir_heavy *items; /* in no order; the caller frees them */
    size_t count;
    double share; /* nothing left out has this share of the total unexplained */
};

/*
 * Lists what may have `share` of the total unexplained. If that is more than `most` items the share is
 * raised until they fit, since cutting the list would leave its members explained by absent ones.
 * Returns WEIR_OK or WEIR_ENOMEM.
 */
int weir_heavy_list(struct weir_cross *c, enum weir_heavy_by by, double share, size_t most,
                    struct weir_heavy_list *out);

/* The weights of any clusters that have a protocol, in one walk through the cells. Returns WEIR_OK or
 * WEIR_ENOMEM. */
int weir_heavy_weigh(struct weir_cross *c, struct weir_heavy *items, size_t count);
