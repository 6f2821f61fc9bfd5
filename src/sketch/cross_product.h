/*
 * Cross-producting (Zhang et al.): a trie of sources, a trie of destinations, and a table of cells. A record
 * is counted in the cell for the deepest source node and destination node that contain it. The protocol and
 * the two heavy ports are also part of a cell's key, so five dimensions cost one cell update per record.
 *
 * The paper's table can grow to the product of the two tries. Ours is bounded: when it fills, the cells of
 * light prefixes fold into the cells of their ancestors. Bounds on a pair are at most 2 * epsilon of the
 * total apart, unless even that leaves too many cells; the bounds hold in any case. sketch/hhh_query.h reads
 * the results.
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
    struct weir_trie tries[2];      /* by enum weir_side */
    struct weir_keyset cells;       /* a key packs two nodes, two port slots and a protocol */
    uint64_t *weights;              /* per cell */
    struct weir_heavy_ports *ports; /* two, by enum weir_side */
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

static inline uint64_t weir_cross_cell(uint32_t src, uint32_t dst, uint8_t protocol, unsigned src_slot,
                                       unsigned dst_slot) {
    return src | (uint64_t)dst << WEIR_NODE_BITS |
           (uint64_t)(src_slot | dst_slot << WEIR_PORT_SLOT_BITS) << 2 * WEIR_NODE_BITS |
           (uint64_t)protocol << 56;
}

/*
 * `nodes` is per trie, from 256 to 2^18. `cells` is at least 2,048, or 256 if there is only one protocol. On
 * failure, `arena->exhausted` is set.
 */
void weir_cross_init(struct weir_cross *c, struct weir_arena *arena, uint32_t nodes, uint32_t cells,
                     double epsilon);
void weir_cross_reset(struct weir_cross *c);

/* One record to count. */
struct weir_cross_input {
    struct weir_addr addrs[2]; /* by enum weir_side */
    uint64_t weight;
    uint16_t ports[2];
    uint8_t protocol;
    bool has_ports;
};

void weir_cross_add(struct weir_cross *c, const struct weir_cross_input *items, size_t n);

/* Both must have the same capacities and epsilon. `other` may be compressed in the process. */
void weir_cross_merge(struct weir_cross *c, struct weir_cross *other);

/* Gives up detail until each trie has at most `nodes` nodes, and the table at most `cells` cells. */
void weir_cross_trim(struct weir_cross *c, uint32_t nodes, uint32_t cells);
void weir_cross_wire(struct weir_cross *c, struct weir_wire *w);

/* The beginning of weir_cross_wire: the tries and the ports, without the cells. */
void weir_cross_wire_sides(struct weir_cross *c, struct weir_wire *w);

/* The share of the capacity in use, from 0 to 1; 1 once the tries have been compressed. */
double weir_cross_fill(const struct weir_cross *c);
