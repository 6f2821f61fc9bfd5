/*
 * Hierarchical heavy hitters as Zhang et al. define them, at any stride. A row is an adaptive trie over the
 * second key, and there is one for each prefix of the first; one dimension is a single row. Five dimensions
 * are one such grid for each protocol, and for each protocol with a source or a destination port. A cross
 * product is two single rows, and cells. sketch/cross_product.h is the faster design that the program uses by
 * default.
 *
 * When the nodes run out, the threshold doubles. The bounds then widen, and still hold.
 */
#pragma once

#include <weir/hhh.h>

#include "base/keyset.h"
#include "base/wire_format.h"
#include "sketch/traffic_cluster.h"

/* Keys are from their top bit. `kind` tells the grids apart. */
struct weir_grid_key {
    struct weir_addr keys[2];
    uint32_t kind;
    uint8_t levels[2];
    uint16_t zero;
};

enum {
    WEIR_KIND_ANY,
    WEIR_KIND_FIRST, /* of a cross product: its two tries, and its cells */
    WEIR_KIND_SECOND,
    WEIR_KIND_CELL,
    WEIR_KIND_PROTOCOL = 1 << 24, /* these have the protocol in their third byte, and a port below it */
    WEIR_KIND_SRC_PORT = 2 << 24,
    WEIR_KIND_DST_PORT = 3 << 24,
};

struct weir_grid_node {
    struct weir_grid_key spot;
    uint64_t trap, leaf;
    uint64_t sum;    /* of its subtree within the row; set by weir_grid_settle */
    uint64_t missed; /* of a grid's root: the most that its kind had while it had none */
    uint32_t parent; /* in its row; for a row's root, that of the row above. It has a lower number */
    uint32_t above;  /* the switch pointer: the same place in the row above */
    bool internal;
};

struct weir_grid {
    struct weir_hhh_options options;
    unsigned depths[2];
    struct weir_keyset spots, children; /* both number the nodes; the second is for the grid of tries */
    struct weir_grid_node *knots;
    uint64_t total, compress_at, least_threshold;
    uint64_t dropped; /* the most that a kind without a root has had */
    bool settled, merged;
};

/* No option is left to its default. `nodes` is at least weir_grid_least_nodes. Failure shows in the arena. */
void weir_grid_init(struct weir_grid *g, struct weir_arena *arena, const struct weir_hhh_options *options);
uint64_t weir_grid_least_nodes(const struct weir_hhh_options *options);
void weir_grid_reset(struct weir_grid *g);

/* A cluster whose prefixes are keys from their top bit, with lengths up to `address_bits`. */
void weir_grid_add(struct weir_grid *g, const struct weir_cluster *record, uint64_t weight);
void weir_grid_merge(struct weir_grid *g, struct weir_grid *other);
void weir_grid_wire(struct weir_grid *g, struct weir_wire *w);

/* For grid_read.c. */
struct weir_grid_key weir_grid_key_of(const struct weir_grid *g, uint32_t kind,
                                      const struct weir_addr keys[2], unsigned row, unsigned level);
uint32_t weir_grid_find(const struct weir_grid *g, struct weir_grid_key spot);
void weir_grid_settle(struct weir_grid *g);

static inline struct weir_addr weir_top_bits(struct weir_addr a, unsigned bits) {
    return (struct weir_addr){bits >= 64 ? a.hi : a.hi & ~(UINT64_MAX >> bits),
                              bits <= 64    ? 0
                              : bits >= 128 ? a.lo
                                            : a.lo & ~(UINT64_MAX >> (bits - 64))};
}

static inline uint32_t weir_grid_kind(const struct weir_cluster *c) {
    if (c->protocol == WEIR_WILD)
        return WEIR_KIND_ANY;
    return (uint32_t)(c->protocol << 16 |
                      (c->port[WEIR_SRC] != WEIR_WILD   ? WEIR_KIND_SRC_PORT | c->port[WEIR_SRC]
                       : c->port[WEIR_DST] != WEIR_WILD ? WEIR_KIND_DST_PORT | c->port[WEIR_DST]
                                                        : WEIR_KIND_PROTOCOL));
}
