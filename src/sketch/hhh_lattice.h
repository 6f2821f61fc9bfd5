/*
 * Only a heavy prefix can be listed, or be half of a listed pair. So each trie is first cut down to an axis
 * of its few heavy prefixes, in address order, where a subtree is a range. All weight then falls on a small
 * lattice over the two axes, and a pair is a rectangle. A listing of one side is a lattice of one column.
 */
#pragma once

#include "sketch/hhh_query.h"

struct weir_mark {
    uint32_t node, parent; /* `parent` is a position on the axis */
    uint32_t end;          /* its descendants lie between it and here */
    struct weir_prefix prefix;
    struct weir_estimate weight;
    uint64_t unplaced; /* weight that may be its own and lies outside its part of the lattice */
};

struct weir_axis {
    struct weir_mark *marks;
    uint32_t count;
    uint32_t *mark_of; /* per node: the nearest mark at or above it */
};

/* Starts as zeros. */
struct weir_lattice {
    struct weir_axis rows, columns;
    uint64_t *cells;
    uint64_t *inside; /* per cell: the sum of its rectangle */
};

/* Of the prefixes that may weigh `least`. False without memory; free it either way. */
bool weir_lattice_build(struct weir_lattice *g, struct weir_cross *c, enum weir_heavy_by by, uint64_t least);
void weir_lattice_free(struct weir_lattice *g);

/* Brings `inside` up to date, after the cells were replaced by a part of them. */
void weir_lattice_sum(struct weir_lattice *g);
struct weir_estimate weir_lattice_weight(const struct weir_lattice *g, uint32_t r, uint32_t c);

static inline size_t weir_lattice_at(const struct weir_lattice *g, uint32_t row, uint32_t column) {
    return (size_t)row * g->columns.count + column;
}
