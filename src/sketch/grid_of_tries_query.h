/* The weights of clusters, read off a grid. Prefixes are as weir_grid_add takes them. */
#pragma once

#include "sketch/grid_of_tries.h"
#include "sketch/hhh_query.h"

/* The value is by the splitting rule; for a cross product it is the midpoint. */
struct weir_estimate weir_grid_weigh(struct weir_grid *g, const struct weir_cluster *c);

/* Adds all that may weigh `least` to `out`, the narrowest first. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_grid_list(struct weir_grid *g, uint64_t least, struct weir_heavy_list *out);

/*
 * Moves those to the front that may have `least` beyond narrower ones that stay, and returns their number. A
 * grid does not know how descendants overlap, so only those that cannot are added up.
 */
size_t weir_grid_discount(struct weir_heavy *items, size_t count, uint64_t least);
