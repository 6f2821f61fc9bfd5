/*
 * Hierarchical heavy hitters as Zhang et al. define them, at any stride. A row is an adaptive trie over the
 * second address, and a grid has one row for each prefix of the first address.
 * - One dimension is a single row.
 * - Five dimensions are one grid for each kind: each protocol, and each protocol with a source or a
 *   destination port.
 * - A cross product is two single rows and a table of cells. The program defaults to the faster design in
 *   sketch/cross_product.h.
 *
 * When the nodes run out, the split threshold doubles. The bounds then widen, and still hold.
 */
#pragma once

#include <weir/hhh.h>

#include "base/keyset.h"
#include "base/wire_format.h"
#include "sketch/traffic_cluster.h"

/* A node's position. The addresses are left-aligned: they start at bit 127. `kind` selects the grid. */
struct weir_grid_key {
    struct weir_addr keys[2];
    uint32_t kind;
    uint8_t levels[2];
    uint16_t zero; /* explicit padding, as the whole struct is hashed */
};

enum {
    WEIR_KIND_ANY,
    WEIR_KIND_FIRST, /* of a cross product: its two tries, and its cells */
    WEIR_KIND_SECOND,
    WEIR_KIND_CELL,
    WEIR_KIND_PROTOCOL = 1 << 24, /* from here on, bits 16-23 hold the protocol and bits 0-15 a port */
    WEIR_KIND_SRC_PORT = 2 << 24,
    WEIR_KIND_DST_PORT = 3 << 24,
};

struct weir_grid_node {
    struct weir_grid_key pos;
    uint64_t trap, leaf; /* weight counted before the node became internal; after, at the last level */
    uint64_t sum;        /* of its subtree within the row; set by weir_grid_update_sums */
    uint64_t missed;     /* for a grid's root: the most weight that its kind had while there was no root */
    uint32_t parent;     /* in its row; for a row's root, the root of the row above. Has a lower number */
    uint32_t above;      /* the switch pointer: the node for the same prefix in the row above */
    bool internal;
};

struct weir_grid {
    struct weir_hhh_options options;
    unsigned depths[2];
    /* both give node numbers: by position, and by parent and digit (unused by rectangle search) */
    struct weir_keyset positions, children;
    struct weir_grid_node *nodes;
    uint64_t total, compress_at, min_threshold;
    uint64_t dropped; /* the most weight that a kind without a root can have had */
    bool sums_valid, merged;
};

/*
 * All options must be set, with `nodes` at least weir_grid_min_nodes. On failure, `arena->exhausted` is
 * set.
 */
void weir_grid_init(struct weir_grid *g, struct weir_arena *arena, const struct weir_hhh_options *options);
uint64_t weir_grid_min_nodes(const struct weir_hhh_options *options);
void weir_grid_reset(struct weir_grid *g);

/* Counts a record. Its addresses are left-aligned, and their first `address_bits` bits are used. */
void weir_grid_add(struct weir_grid *g, const struct weir_cluster *record, uint64_t weight);
void weir_grid_merge(struct weir_grid *g, struct weir_grid *other);
void weir_grid_wire(struct weir_grid *g, struct weir_wire *w);

/* The rest is shared with grid_of_tries_query.c. */
struct weir_grid_key weir_grid_key_of(const struct weir_grid *g, uint32_t kind,
                                      const struct weir_addr keys[2], unsigned row, unsigned level);
uint32_t weir_grid_find(const struct weir_grid *g, struct weir_grid_key pos);
void weir_grid_update_sums(struct weir_grid *g);

static inline struct weir_addr weir_top_bits(struct weir_addr a, unsigned bits) {
    return (struct weir_addr){bits >= 64 ? a.hi : a.hi & ~(UINT64_MAX >> bits),
                              bits <= 64    ? 0
                              : bits >= 128 ? a.lo
                                            : a.lo & ~(UINT64_MAX >> (bits - 64))};
}

static inline uint32_t weir_grid_kind(const struct weir_cluster *c) {
    if (c->protocol == WEIR_WILDCARD)
        return WEIR_KIND_ANY;
    return (uint32_t)(c->protocol << 16 |
                      (c->port[WEIR_SRC] != WEIR_WILDCARD   ? WEIR_KIND_SRC_PORT | c->port[WEIR_SRC]
                       : c->port[WEIR_DST] != WEIR_WILDCARD ? WEIR_KIND_DST_PORT | c->port[WEIR_DST]
                                                            : WEIR_KIND_PROTOCOL));
}
