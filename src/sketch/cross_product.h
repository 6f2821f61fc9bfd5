/*
 * Cross-producting (Zhang et al.): a trie of sources, a trie of destinations, and a table of cells that adds
 * each record to the pair of the deepest nodes that hold it. The protocol and the heavy ports are three more
 * sides of the same product, so five dimensions cost one cell a record.
 *
 * The paper's table can grow to the product of the two tries. Ours is bounded: when it fills, the cells of
 * light prefixes fold into those of their ancestors. Bounds on a pair are at most 2 * epsilon of the total
 * apart, unless even that leaves too many cells; they hold in any case. sketch/hhh_query.h reads the results.
 */
#pragma once

#include <stdint.h>

#include "base/keyset.h"
#include "sketch/heavy_ports.h"
#include "sketch/prefix_trie.h"
#include "sketch/traffic_cluster.h"

enum {
    WEIR_NODE_BITS = 18
};

struct weir_cross {
    struct weir_trie tries[2]; /* by enum weir_side */
    struct weir_keyset cells;  /* two nodes, a protocol and two berths */
    uint64_t *weights;
    struct weir_heavy_ports *ports; /* two, likewise */
};

static inline uint32_t weir_cross_node(uint64_t cell, enum weir_side side) {
    return (uint32_t)(cell >> WEIR_NODE_BITS * side) & ((1 << WEIR_NODE_BITS) - 1);
}

static inline unsigned weir_cross_port_slot(uint64_t cell, enum weir_side side) {
    return (unsigned)(cell >> (2 * WEIR_NODE_BITS + WEIR_PORT_SLOT_BITS * side)) & (WEIR_PORT_SLOTS - 1);
}

static inline uint8_t weir_cross_protocol(uint64_t cell) {
    return (uint8_t)(cell >> 56);
}

static inline uint64_t weir_cross_cell(uint32_t src, uint32_t dst, uint8_t protocol, unsigned src_berth,
                                       unsigned dst_berth) {
    return src | (uint64_t)dst << WEIR_NODE_BITS |
           (uint64_t)(src_berth | dst_berth << WEIR_PORT_SLOT_BITS) << 2 * WEIR_NODE_BITS |
           (uint64_t)protocol << 56;
}

/* `nodes` per trie, from 256 to 2^18; `cells` at least 2,048, or 256 for one protocol. Failure shows in the
 * arena. */
void weir_cross_init(struct weir_cross *c, struct weir_arena *arena, uint32_t nodes, uint32_t cells,
                     double epsilon);
void weir_cross_reset(struct weir_cross *c);

struct weir_crossing {
    struct weir_addr ends[2]; /* by enum weir_side */
    uint64_t weight;
    uint16_t ports[2];
    uint8_t protocol;
    bool has_ports;
};

void weir_cross_add(struct weir_cross *c, const struct weir_crossing *items, size_t n);

/* Both must have one shape. `other` may be compressed on the way. */
void weir_cross_merge(struct weir_cross *c, struct weir_cross *other);

/* Gives up detail until it has at most that many nodes in each trie, and cells. */
void weir_cross_trim(struct weir_cross *c, uint32_t nodes, uint32_t cells);
void weir_cross_wire(struct weir_cross *c, struct weir_wire *w);

/* The share of it that is in use; 1 once it has had to forget. */
double weir_cross_fill(const struct weir_cross *c);
