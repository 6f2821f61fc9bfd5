/*
 * Cross-producting (Zhang et al.): a trie of sources, a trie of destinations, and a table of cells that adds
 * each record to the pair of the deepest nodes that hold it.
 *
 * The paper's table can grow to the product of the two tries. Ours is bounded: when it fills, the cells of
 * light prefixes fold into those of their ancestors. Bounds on a pair are at most 2 * epsilon of the total
 * apart, unless even that leaves too many cells; they hold in any case. sketch/heavy.h reads the results.
 */
#pragma once

#include <stdint.h>

#include "base/keyset.h"
#include "sketch/trie.h"

enum weir_side {
    WEIR_SRC,
    WEIR_DST,
};

struct weir_cross {
    struct weir_trie tries[2]; /* by enum weir_side */
    struct weir_keyset cells;  /* the two node numbers */
    uint64_t *weights;
};

static inline uint32_t weir_cross_node(uint64_t cell, enum weir_side side) {
    return (uint32_t)(side == WEIR_SRC ? cell >> 32 : cell);
}

/* `nodes` per trie; both at least 256. Failure shows in the arena. */
void weir_cross_init(struct weir_cross *c, struct weir_arena *arena, uint32_t nodes, uint32_t cells,
                     double epsilon);
void weir_cross_reset(struct weir_cross *c);

struct weir_crossing {
    struct weir_addr ends[2]; /* by enum weir_side */
    uint64_t weight;
};

void weir_cross_add(struct weir_cross *c, const struct weir_crossing *items, size_t n);

/* Both must have one shape. `other` may be compressed on the way. */
void weir_cross_merge(struct weir_cross *c, struct weir_cross *other);

/* Gives up detail until it has at most that many nodes in each trie, and cells. */
void weir_cross_trim(struct weir_cross *c, uint32_t nodes, uint32_t cells);
void weir_cross_wire(struct weir_cross *c, struct weir_wire *w);

/* The share of it that is in use; 1 once it has had to forget. */
double weir_cross_fill(const struct weir_cross *c);
