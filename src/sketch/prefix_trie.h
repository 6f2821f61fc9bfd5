/*
 * The adaptive trie of Zhang, Singh, Sen, Duffield and Lund: the weight of every address prefix, to within
 * `epsilon` of the total. IPv4 and IPv6 each have a root and share the total and the pool of nodes.
 *
 * A prefix starts as a single counter, its trap. When the trap is full the prefix becomes a node, with a
 * counter for each of its 16 children, and the trap freezes. A prefix's weight is then at least the sum of
 * its subtree, and at most that plus the traps above it.
 *
 * The paper gives each level a trap of epsilon/depth. We bound the sum along a path instead, so a light host
 * takes no node at all, where it would take 24 for IPv6. Until the pool first fills nothing is trapped, and
 * all weights are exact. If epsilon ever needs more than half the pool, the bounds widen and still hold.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/addr.h"
#include "base/arena.h"
#include "base/estimate.h"
#include "base/macros.h"
#include "base/wire_format.h"

enum {
    WEIR_TRIE_STRIDE = 4, /* bits per level */
    WEIR_TRIE_FANOUT = 1 << WEIR_TRIE_STRIDE,
    WEIR_TRIE_LEVELS = 128 / WEIR_TRIE_STRIDE,
    WEIR_TRIE_ROOTS = 2, /* nodes 0 (IPv4) and 1 (IPv6) */
};

/* A parent always has a lower number than its children. */
struct weir_trie_node {
    uint64_t above; /* the traps of this node and of its ancestors */
    uint64_t sum;   /* of the subtree, with the trap; set by weir_trie_update_sums */
    uint32_t parent;
    uint8_t len;   /* of the prefix, in bits */
    uint8_t digit; /* its last WEIR_TRIE_STRIDE bits */
    bool v6;
};

struct weir_trie {
    uint64_t (*slots)[WEIR_TRIE_FANOUT]; /* per node and child: the child's trap, or its node number */
    struct weir_trie_node *nodes;
    uint32_t *moved; /* old node number -> new one, after weir_trie_compress and weir_trie_merge */
    uint32_t used, capacity;
    double epsilon;
    uint64_t total;
    uint64_t compress_at; /* the total weight at which to compress again, with a larger budget */
    uint64_t budget;      /* the most that the traps of a path may hold */
    /* by family and depth: the part of the budget that a path may use */
    uint64_t limit[2][WEIR_TRIE_LEVELS + 2];
};

/* `capacity` is at least 256 nodes, of 156 bytes each. On failure, `arena->exhausted` is set. */
void weir_trie_init(struct weir_trie *t, struct weir_arena *arena, uint32_t capacity, double epsilon);
void weir_trie_reset(struct weir_trie *t);

/* True when weir_trie_compress must be called before the next weir_trie_add. */
static inline bool weir_trie_needs_compression(const struct weir_trie *t) {
    return t->used + WEIR_TRIE_LEVELS > t->capacity || t->total >= t->compress_at;
}

/*
 * Adds `weight` to `addr`, starting from `node`, which must contain `addr` and be at most 32 bits long.
 * Returns the deepest node that contains `addr`. The total must stay below 2^63.
 */
uint32_t weir_trie_add(struct weir_trie *t, struct weir_addr addr, uint64_t weight, uint32_t node);

/* A slot on the way to an address, as its node times WEIR_TRIE_FANOUT plus its digit. */
struct weir_trie_start {
    uint32_t slot;
};

/* Finds the start slots, up to 32 bits deep, of up to WEIR_GROUP addresses `stride` bytes apart. */
void weir_trie_descend(const struct weir_trie *t, const struct weir_addr *addrs, size_t stride, size_t n,
                       struct weir_trie_start *starts);

/*
 * As weir_trie_add, but fast if the start slot is a trap with room. Sets `*full` if the trie must now be
 * compressed.
 */
WEIR_INLINE uint32_t weir_trie_add_at(struct weir_trie *t, const struct weir_addr *addr, uint64_t weight,
                                      struct weir_trie_start start, bool *full) {
    uint32_t node = start.slot / WEIR_TRIE_FANOUT;
    uint64_t *slot = &t->slots[node][start.slot % WEIR_TRIE_FANOUT];
    const struct weir_trie_node *n = &t->nodes[node];
    if (WEIR_LIKELY(n->above + *slot + weight < t->limit[n->v6][n->len / WEIR_TRIE_STRIDE + 1])) {
        *slot += weight;
        t->total += weight;
        return node;
    }
    node = weir_trie_add(t, *addr, weight, node);
    *full |= weir_trie_needs_compression(t);
    return node;
}

/* Raises the budget to what the total now allows, unless the trie is still exact. */
void weir_trie_raise_budget(struct weir_trie *t);

/*
 * Returns the trap that takes all of an IPv4 prefix, whose length is a multiple of the stride, and sets
 * `*room` to that prefix's share of what the trap can still take. That is 0 if the prefix has a node.
 */
struct weir_trie_start weir_trie_find_trap(const struct weir_trie *t, uint32_t addr, unsigned len,
                                           uint64_t *room);

/* Adds weight to a trap that has room for it. */
static inline void weir_trie_add_to_trap(struct weir_trie *t, struct weir_trie_start trap, uint64_t weight) {
    t->slots[trap.slot / WEIR_TRIE_FANOUT][trap.slot % WEIR_TRIE_FANOUT] += weight;
    t->total += weight;
}

/*
 * Turns light subtrees back into traps, leaving at most `most` nodes. Sets `moved`, which maps a removed node
 * to its nearest remaining ancestor.
 */
void weir_trie_compress(struct weir_trie *t, uint32_t most);

/* Writes or reads the trie. Nodes keep their numbers; reading fails if they exceed the capacity. */
void weir_trie_wire(struct weir_trie *t, struct weir_wire *w);

/* Needs t->used + other->used <= t->capacity. Sets other->moved to the numbers that its nodes have in `t`. */
void weir_trie_merge(struct weir_trie *t, struct weir_trie *other);

/* Brings each node's `sum` up to date, which the queries below need. */
void weir_trie_update_sums(struct weir_trie *t);

/*
 * Estimates a node's weight. The value shares each ancestor's trap among the children in proportion to their
 * sums: the paper's splitting rule.
 */
struct weir_estimate weir_trie_weight(const struct weir_trie *t, uint32_t node);
struct weir_prefix weir_trie_prefix(const struct weir_trie *t, uint32_t node);

/* The next node on the way to a prefix whose length is a multiple of the stride, or UINT32_MAX. */
uint32_t weir_trie_child(const struct weir_trie *t, uint32_t node, struct weir_prefix p);

/* An upper bound on the weight of such a prefix, whether or not it has a node. */
uint64_t weir_trie_prefix_upper(const struct weir_trie *t, struct weir_prefix p);

/*
 * Estimates the weight of any prefix, of any length, as weir_trie_weight does. Where the trie knows nothing
 * finer than a trap, the value spreads that trap evenly over its addresses.
 */
struct weir_estimate weir_trie_prefix_weight(const struct weir_trie *t, struct weir_prefix p);

/* An upper bound on a node's weight. */
static inline uint64_t weir_trie_upper(const struct weir_trie *t, uint32_t node) {
    const struct weir_trie_node *n = &t->nodes[node];
    return n->sum + (node < WEIR_TRIE_ROOTS ? 0 : t->nodes[n->parent].above);
}
