/* Prefix pairs and clusters from Zhang et al.'s grids, for --hhh: one grid for each address family. */
#pragma once

#include "analysis/analysis.h"
#include "sketch/hhh_query.h"

struct weir_grids;

/* NULL if the arena is exhausted. */
struct weir_grids *weir_grids_new(struct weir_arena *arena, const struct weir_summary_shape *shape);
void weir_grids_reset(struct weir_grids *g);
void weir_grids_add(struct weir_grids *g, const struct weir_cross_input *items, size_t n);
void weir_grids_merge(struct weir_grids *g, struct weir_grids *other);

/* Lists the heavy pairs or clusters, with the arguments and result of weir_heavy_list(). */
int weir_grids_list(struct weir_grids *g, enum weir_heavy_by by, double share, size_t most,
                    struct weir_heavy_list *out);
