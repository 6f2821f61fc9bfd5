/*
 * The lattice on which hhh_query.c works. Only a heavy prefix can be listed, alone or in a pair. So each trie
 * is first reduced to an axis: its few heavy prefixes in address order, where a subtree is a range. All
 * weight then falls on a small lattice over the two axes, and a pair of prefixes is a rectangle. A query of
 * one side uses a lattice of one column.
 */
#pragma once

#include "sketch/hhh_query.h"

/* A heavy prefix on an axis. */
struct weir_axis_entry {
    uint32_t node, parent; /* `parent` is a position on the axis */
    uint32_t end;          /* the position after its last descendant */
    struct weir_prefix prefix;
    struct weir_estimate weight;
    uint64_t unplaced; /* weight that may belong to the prefix, but lies outside its part of the lattice */
};

struct weir_axis {
    struct weir_axis_entry *entries;
    uint32_t count;
    uint32_t *entry_of; /* per trie node: the position of the nearest entry at or above the node */
};

/* Must be zeroed before weir_lattice_build. */
struct weir_lattice {
    struct weir_axis rows, columns;
    uint64_t *cells;
    uint64_t *inside; /* per cell: the sum of its rectangle */
};

/* Builds the lattice of the prefixes that may weigh `least`. False if out of memory; free `g` either way. */
bool weir_lattice_build(struct weir_lattice *g, struct weir_cross *c, enum weir_heavy_by by, uint64_t least);
void weir_lattice_free(struct weir_lattice *g);

/* Recomputes `inside` from `cells`, after the caller has replaced the cells by a subset of their weight. */
void weir_lattice_sum(struct weir_lattice *g);
struct weir_estimate weir_lattice_weight(const struct weir_lattice *g, uint32_t r, uint32_t c);

static inline size_t weir_lattice_at(const struct weir_lattice *g, uint32_t row, uint32_t column) {
    return (size_t)row * g->columns.count + column;
}
