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
    bool has_folded;                /* the cells have run out before */
    uint32_t planned[2];            /* nodes whose records go to the cells of the node in `moved` */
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

/*
 * Between these two calls, records of prefixes that are light now go straight to the cells that a fold would
 * move them to, if the cells have run out before. A flood on a network would otherwise fill them again.
 */
void weir_cross_begin_folding(struct weir_cross *c);
void weir_cross_end_folding(struct weir_cross *c);

enum {
    WEIR_SPREAD_BITS = 12 /* a /12 has a 4,096th of evenly spread sources, which fits in one trap */
};

/*
 * Sums up records to one IPv4 host whose sources are spread over the address space, as in a spoofed flood.
 * Most would only land in a trap of the source trie, so they are added there once for each /12.
 */
struct weir_cross_spread {
    struct weir_cross_input model; /* all records have its destination and protocol */
    bool is_fixed[2];              /* and on these sides its port */
    /* By source prefix: the weight that its trap can still take, could take at first, and that trap. */
    uint32_t room[1 << WEIR_SPREAD_BITS], first_room[1 << WEIR_SPREAD_BITS];
    struct weir_trie_start traps[1 << WEIR_SPREAD_BITS];
};

/* Set `model` and `is_fixed` first. Until the end, nothing but weir_cross_spread_add() may change `c`. */
void weir_cross_spread_begin(struct weir_cross *c, struct weir_cross_spread *s);
void weir_cross_spread_end(struct weir_cross *c, const struct weir_cross_spread *s);

/* Returns false if the record needs weir_cross_add(), after the end. */
WEIR_INLINE bool weir_cross_spread_add(struct weir_cross *c, struct weir_cross_spread *s, uint32_t src,
                                       uint16_t src_port, uint16_t dst_port, uint64_t weight) {
    uint32_t *room = &s->room[src >> (32 - WEIR_SPREAD_BITS)];
    const bool src_varies = !s->is_fixed[WEIR_SRC], dst_varies = !s->is_fixed[WEIR_DST];
    if (WEIR_UNLIKELY(weight > *room ||
                      (src_varies && !weir_heavy_ports_would_trap(&c->ports[WEIR_SRC], src_port, weight)) ||
                      (dst_varies && !weir_heavy_ports_would_trap(&c->ports[WEIR_DST], dst_port, weight))))
        return false;
    *room -= (uint32_t)weight;
    if (src_varies)
        weir_heavy_ports_add_to_trap(&c->ports[WEIR_SRC], src_port, weight);
    if (dst_varies)
        weir_heavy_ports_add_to_trap(&c->ports[WEIR_DST], dst_port, weight);
    return true;
}

/* Both must have the same capacities and epsilon. `other` may be compressed in the process. */
void weir_cross_merge(struct weir_cross *c, struct weir_cross *other);

/* Gives up detail until each trie has at most `nodes` nodes, and the table at most `cells` cells. */
void weir_cross_trim(struct weir_cross *c, uint32_t nodes, uint32_t cells);
void weir_cross_wire(struct weir_cross *c, struct weir_wire *w);

/* The beginning of weir_cross_wire: the tries and the ports, without the cells. */
void weir_cross_wire_sides(struct weir_cross *c, struct weir_wire *w);

/* The share of the capacity in use, from 0 to 1; 1 once the tries have been compressed. */
double weir_cross_fill(const struct weir_cross *c);
