/* Queries on a grid of tries. Prefixes are left-aligned, as for weir_grid_add. */
#pragma once

#include "sketch/grid_of_tries.h"
#include "sketch/hhh_query.h"

/*
 * Estimates a cluster's weight. The value follows the splitting rule; for a cross product it is the midpoint.
 */
struct weir_estimate weir_grid_weigh(struct weir_grid *g, const struct weir_cluster *c);

/*
 * Appends all clusters that may weigh `least` to `out`, most specific first. Returns WEIR_OK or WEIR_ENOMEM.
 */
int weir_grid_list(struct weir_grid *g, uint64_t least, struct weir_heavy_list *out);

/*
 * Keeps the items that may weigh `least` without their kept descendants: moves them to the front, and returns
 * their number. A grid does not know how descendants overlap, so only disjoint descendants are subtracted.
 */
size_t weir_grid_discount(struct weir_heavy *items, size_t count, uint64_t least);
