#include "sketch/prefix_trie.h"

#include <assert.h>
#include <math.h>
#include <string.h>

#include "base/macros.h"

/*
 * A slot with this bit set holds a node number. A full-length address has no children, and counts in slot 0.
 */
#define IS_NODE (UINT64_C(1) << 63)

static unsigned width_of(bool v6) {
    return v6 ? 128 : 32;
}

static uint64_t trap_of(const struct weir_trie *t, uint32_t node) {
    return node < WEIR_TRIE_ROOTS ? 0 : t->nodes[node].above - t->nodes[t->nodes[node].parent].above;
}

/*
 * Sets the limits. Half the budget is available at any depth; the rest is added level by level, so that no
 * level finds the budget all spent.
 */
static void set_budget(struct weir_trie *t, uint64_t budget) {
    t->budget = budget;
    for (unsigned v6 = 0; v6 < 2; v6++) {
        unsigned levels = width_of(v6) / WEIR_TRIE_STRIDE;
        for (unsigned level = 0; level <= levels; level++)
            t->limit[v6][level] = budget / 2 + budget / 2 / levels * level;
        /* A full-length address always passes this limit, and a slot with IS_NODE never does. */
        t->limit[v6][levels + 1] = IS_NODE;
    }
}

void weir_trie_init(struct weir_trie *t, struct weir_arena *arena, uint32_t capacity, double epsilon) {
    t->slots = weir_arena_alloc(arena, capacity, sizeof *t->slots);
    t->nodes = weir_arena_alloc(arena, capacity, sizeof *t->nodes);
    t->moved = weir_arena_alloc(arena, capacity, sizeof *t->moved);
    t->capacity = capacity;
    t->epsilon = epsilon;
    if (!arena->exhausted)
        weir_trie_reset(t);
}

void weir_trie_reset(struct weir_trie *t) {
    for (uint32_t root = 0; root < WEIR_TRIE_ROOTS; root++) {
        t->nodes[root] = (struct weir_trie_node){.parent = root, .v6 = root == 1};
        memset(t->slots[root], 0, sizeof t->slots[root]);
    }
    t->used = WEIR_TRIE_ROOTS;
    t->total = 0;
    t->compress_at = UINT64_MAX;
    set_budget(t, 0);
}

/* Turns the trap of child `digit` into a node, and returns that node. */
static uint32_t split(struct weir_trie *t, uint32_t parent, unsigned digit) {
    const struct weir_trie_node *p = &t->nodes[parent];
    uint32_t node = t->used++;
    t->nodes[node] = (struct weir_trie_node){
        .above = p->above + t->slots[parent][digit],
        .parent = parent,
        .len = (uint8_t)(p->len + WEIR_TRIE_STRIDE),
        .digit = (uint8_t)digit,
        .v6 = p->v6,
    };
    memset(t->slots[node], 0, sizeof t->slots[node]);
    t->slots[parent][digit] = IS_NODE | node;
    return node;
}

void weir_trie_descend(const struct weir_trie *t, const struct weir_addr *addrs, size_t stride, size_t n,
                       struct weir_trie_start *starts) {
    /* Level by level and branch-free, so that the walks' cache misses overlap. Finished walks drop out. */
    uint64_t(*slots)[WEIR_TRIE_FANOUT] = t->slots;
    uint64_t walks[WEIR_GROUP] = {0}; /* 32 address bits, an 8-bit index into `starts`, a 24-bit node */
    uint64_t differing = 0;
    size_t moving = n;
    unsigned shift = 64 - WEIR_TRIE_STRIDE;
    for (size_t i = 0; i < n; i++) {
        const struct weir_addr *a = (const void *)((const char *)addrs + i * stride);
        bool v6 = !weir_addr_is_v4(*a);
        walks[i] = (v6 ? a->hi >> 32 : a->lo) << 32 | i << 24 | v6;
        differing |= walks[i] ^ walks[0];
    }
    /* The levels that all addresses have in common are walked once. */
    uint64_t root = walks[0] & 1, common = root;
    for (; shift > 32 && !(differing & 1) && !(differing >> shift); shift -= WEIR_TRIE_STRIDE) {
        uint64_t slot = slots[common][walks[0] >> shift & (WEIR_TRIE_FANOUT - 1)];
        if (!(slot & IS_NODE))
            break;
        common = (uint32_t)slot;
    }
    for (size_t i = 0; common != root && i < n; i++)
        walks[i] += common - root;
    for (; moving > 0 && shift >= 32; shift -= WEIR_TRIE_STRIDE) {
        size_t before = moving;
        moving = 0;
        for (size_t i = 0; i < before; i++) {
            uint64_t walk = walks[i], node = walk & 0xffffff, digit = walk >> shift & (WEIR_TRIE_FANOUT - 1),
                     slot = slots[node][digit];
            starts[(uint8_t)(walk >> 24)].slot = (uint32_t)(node * WEIR_TRIE_FANOUT + digit);
            walks[moving] = walk - node + (uint32_t)slot;
            moving += slot >> 63;
        }
    }
    for (size_t i = 0; i < moving; i++) { /* below a whole IPv4 address, or below 32 bits of an IPv6 one */
        const struct weir_addr *a = (const void *)((const char *)addrs + (uint8_t)(walks[i] >> 24) * stride);
        starts[(uint8_t)(walks[i] >> 24)].slot =
            (uint32_t)((walks[i] & 0xffffff) * WEIR_TRIE_FANOUT +
                       (a->hi >> (32 - WEIR_TRIE_STRIDE) & (WEIR_TRIE_FANOUT - 1)));
    }
    for (size_t i = 0; i < n; i++)
        weir_prefetch(&t->nodes[starts[i].slot / WEIR_TRIE_FANOUT]);
}

WEIR_NOINLINE uint32_t weir_trie_add(struct weir_trie *t, struct weir_addr addr, uint64_t weight,
                                     uint32_t node) {
    bool v6 = !weir_addr_is_v4(addr);
    unsigned len = t->nodes[node].len; /* at most 32 */
    uint64_t bits = v6 ? addr.hi : addr.lo << 32, later_bits = v6 ? addr.lo : 0;
    bits = bits << len | later_bits >> 1 >> (63 - len);
    later_bits <<= len;

    t->total += weight;
    for (;;) {
        unsigned digit = (unsigned)(bits >> (64 - WEIR_TRIE_STRIDE));
        uint64_t *slot = &t->slots[node][digit];
        bits = bits << WEIR_TRIE_STRIDE | later_bits >> (64 - WEIR_TRIE_STRIDE);
        later_bits <<= WEIR_TRIE_STRIDE;
        if (*slot & IS_NODE) {
            node = (uint32_t)*slot;
            continue;
        }
        const struct weir_trie_node *n = &t->nodes[node];
        if (n->len == width_of(v6) ||
            n->above + *slot + weight < t->limit[v6][n->len / WEIR_TRIE_STRIDE + 1]) {
            *slot += weight;
            return node;
        }
        node = split(t, node, digit);
    }
}

void weir_trie_raise_budget(struct weir_trie *t) {
    if (t->budget > 0)
        set_budget(t, WEIR_MAX(t->budget, (uint64_t)(t->epsilon * (double)t->total)));
}

struct weir_trie_start weir_trie_find_trap(const struct weir_trie *t, uint32_t addr, unsigned len,
                                           uint64_t *room) {
    for (uint32_t node = 0, depth = WEIR_TRIE_STRIDE;; depth += WEIR_TRIE_STRIDE) {
        uint32_t digit = addr >> (32 - depth) & (WEIR_TRIE_FANOUT - 1);
        uint64_t slot = t->slots[node][digit];
        if (!(slot & IS_NODE) || depth == len) {
            uint64_t held = t->nodes[node].above + slot, limit = t->limit[false][depth / WEIR_TRIE_STRIDE];
            *room = held < limit ? (limit - held - 1) >> (len - depth) : 0;
            return (struct weir_trie_start){node * WEIR_TRIE_FANOUT + digit};
        }
        node = (uint32_t)slot;
    }
}

void weir_trie_update_sums(struct weir_trie *t) {
    for (uint32_t node = t->used; node-- > 0;) {
        uint64_t sum = trap_of(t, node);
        for (unsigned digit = 0; digit < WEIR_TRIE_FANOUT; digit++) {
            uint64_t slot = t->slots[node][digit];
            sum += slot & IS_NODE ? t->nodes[(uint32_t)slot].sum : slot;
        }
        t->nodes[node].sum = sum;
    }
}

/* Upper bounds fall and limits rise along a path, so the descendants of a light node are light too. */
static bool is_light(const struct weir_trie *t, uint32_t node) {
    const struct weir_trie_node *n = &t->nodes[node];
    return node >= WEIR_TRIE_ROOTS && weir_trie_upper(t, node) < t->limit[n->v6][n->len / WEIR_TRIE_STRIDE];
}

static uint32_t count_heavy(const struct weir_trie *t) {
    uint32_t n = 0;
    for (uint32_t node = 0; node < t->used; node++)
        n += !is_light(t, node);
    return n;
}

void weir_trie_compress(struct weir_trie *t, uint32_t most) {
    const uint32_t dropped = UINT32_C(1) << 31;
    weir_trie_update_sums(t);
    set_budget(t, WEIR_MAX(t->budget, (uint64_t)(t->epsilon * (double)t->total)));
    while (t->used > most && count_heavy(t) > most && t->budget < INT64_MAX)
        set_budget(t, t->budget + t->budget / 4 + 1);
    t->compress_at = t->total * 2 + 1;

    uint32_t kept = 0;
    for (uint32_t node = 0; node < t->used; node++)
        t->moved[node] = is_light(t, node) ? t->moved[t->nodes[node].parent] | dropped : kept++;
    for (uint32_t node = WEIR_TRIE_ROOTS; node < t->used; node++) {
        struct weir_trie_node n = t->nodes[node];
        uint32_t to = t->moved[node];
        n.parent = t->moved[n.parent];
        if (n.parent & dropped)
            continue;
        t->slots[n.parent][n.digit] = to & dropped ? n.sum : IS_NODE | to;
        if (!(to & dropped)) {
            t->nodes[to] = n;
            memmove(t->slots[to], t->slots[node], sizeof t->slots[to]);
        }
    }
    for (uint32_t node = 0; node < t->used; node++)
        t->moved[node] &= ~dropped;
    t->used = kept;
}

/*
 * Adds the children of node `from` of `other` to the matching node of `t`. Weight for a frozen trap is
 * collected in the child's `sum`.
 */
static void merge_children(struct weir_trie *t, struct weir_trie *other, uint32_t from) {
    uint32_t node = other->moved[from];
    for (unsigned digit = 0; digit < WEIR_TRIE_FANOUT; digit++) {
        uint64_t theirs = other->slots[from][digit], *ours = &t->slots[node][digit];
        if (theirs & IS_NODE) {
            uint32_t child = *ours & IS_NODE ? (uint32_t)*ours : split(t, node, digit);
            other->moved[(uint32_t)theirs] = child;
            t->nodes[child].sum += trap_of(other, (uint32_t)theirs);
        } else if (*ours & IS_NODE) {
            t->nodes[(uint32_t)*ours].sum += theirs;
        } else {
            *ours += theirs;
        }
    }
}

void weir_trie_merge(struct weir_trie *t, struct weir_trie *other) {
    assert(t->used + other->used <= t->capacity);
    /* A trie without a budget has trapped nothing. */
    bool trapped = other->budget > 0;
    for (uint32_t node = 0; trapped && node < t->used; node++)
        t->nodes[node].sum = 0;
    for (uint32_t node = 0; node < other->used; node++) {
        if (node < WEIR_TRIE_ROOTS)
            other->moved[node] = node;
        merge_children(t, other, node);
    }
    for (uint32_t node = WEIR_TRIE_ROOTS; trapped && node < t->used; node++) {
        struct weir_trie_node *n = &t->nodes[node];
        n->sum += t->nodes[n->parent].sum;
        n->above += n->sum;
    }
    t->total += other->total;
    set_budget(t, WEIR_MAX(t->budget, other->budget));
}

struct weir_estimate weir_trie_weight(const struct weir_trie *t, uint32_t node) {
    double share = 1, inherited = 0;
    for (uint32_t at = node; at >= WEIR_TRIE_ROOTS; at = t->nodes[at].parent) {
        uint32_t parent = t->nodes[at].parent;
        uint64_t trap = trap_of(t, parent), children = t->nodes[parent].sum - trap;
        share *= children ? (double)t->nodes[at].sum / (double)children : 0;
        inherited += share * (double)trap;
    }
    uint64_t low = t->nodes[node].sum, high = weir_trie_upper(t, node);
    return (struct weir_estimate){WEIR_MIN(low + (uint64_t)(inherited + 0.5), high), low, high};
}

struct weir_prefix weir_trie_prefix(const struct weir_trie *t, uint32_t node) {
    bool v6 = t->nodes[node].v6;
    struct weir_prefix p = {v6 ? (struct weir_addr){0, 0} : weir_addr_v4(0), t->nodes[node].len};
    for (; node >= WEIR_TRIE_ROOTS; node = t->nodes[node].parent) {
        unsigned shift = width_of(v6) - t->nodes[node].len;
        *(shift >= 64 ? &p.addr.hi : &p.addr.lo) |= (uint64_t)t->nodes[node].digit << shift % 64;
    }
    return p;
}

static unsigned digit_towards(const struct weir_trie *t, uint32_t node, struct weir_prefix p) {
    unsigned shift = width_of(t->nodes[node].v6) - t->nodes[node].len - WEIR_TRIE_STRIDE;
    return (shift >= 64 ? p.addr.hi : p.addr.lo) >> shift % 64 & (WEIR_TRIE_FANOUT - 1);
}

static uint64_t slot_towards(const struct weir_trie *t, uint32_t node, struct weir_prefix p) {
    return t->slots[node][digit_towards(t, node, p)];
}

uint32_t weir_trie_child(const struct weir_trie *t, uint32_t node, struct weir_prefix p) {
    uint64_t slot = t->nodes[node].len < p.len ? slot_towards(t, node, p) : 0;
    return slot & IS_NODE ? (uint32_t)slot : UINT32_MAX;
}

uint64_t weir_trie_prefix_upper(const struct weir_trie *t, struct weir_prefix p) {
    uint32_t node = !weir_addr_is_v4(p.addr);
    for (uint32_t next = node; next != UINT32_MAX; next = weir_trie_child(t, node, p))
        node = next;
    return t->nodes[node].len >= p.len ? weir_trie_upper(t, node)
                                       : t->nodes[node].above + slot_towards(t, node, p);
}

/* The weight that is known to lie in `count` children of `node`, from child `first` on. */
static uint64_t children_sum(const struct weir_trie *t, uint32_t node, unsigned first, unsigned count) {
    uint64_t sum = 0;
    for (const uint64_t *slot = &t->slots[node][first]; count > 0; slot++, count--)
        sum += *slot & IS_NODE ? t->nodes[(uint32_t)*slot].sum : *slot;
    return sum;
}

struct weir_estimate weir_trie_prefix_weight(const struct weir_trie *t, struct weir_prefix p) {
    double inherited = 0; /* the share of the traps so far that falls to the way to `p` */
    for (uint32_t node = !weir_addr_is_v4(p.addr);; node = weir_trie_child(t, node, p)) {
        const struct weir_trie_node *n = &t->nodes[node];
        /* A prefix that ends within the stride is a run of children. */
        unsigned bits_left = p.len - n->len,
                 count = WEIR_TRIE_FANOUT >> WEIR_MIN(bits_left, WEIR_TRIE_STRIDE);
        uint64_t trap = trap_of(t, node), all = n->sum - trap,
                 sum = children_sum(t, node, digit_towards(t, node, p), count);
        inherited =
            (inherited + (double)trap) * (all ? (double)sum / (double)all : (double)count / WEIR_TRIE_FANOUT);
        uint64_t high = sum + n->above;
        if (bits_left <= WEIR_TRIE_STRIDE)
            return (struct weir_estimate){WEIR_MIN(sum + (uint64_t)(inherited + 0.5), high), sum, high};
        if (weir_trie_child(t, node, p) == UINT32_MAX)
            return (struct weir_estimate){
                (uint64_t)ldexp((double)sum + inherited, WEIR_TRIE_STRIDE - (int)bits_left), 0, high};
    }
}

/* Writes or reads a weight. A weight that is read is added to the total, which may not exceed 2^62. */
static uint64_t weight_wire(struct weir_trie *t, uint64_t weight, struct weir_wire *w) {
    weight = weir_wire_up_to(w, weight, (UINT64_C(1) << 62) - t->total);
    t->total += w->reading ? weight : 0;
    return weight;
}

static void node_wire(struct weir_trie *t, uint32_t node, struct weir_wire *w) {
    struct weir_trie_node n = w->reading ? (struct weir_trie_node){0} : t->nodes[node];
    uint32_t parent = node - 1 - (uint32_t)weir_wire_up_to(w, node - 1 - n.parent, node - 1);
    unsigned digit = (unsigned)weir_wire_up_to(w, n.digit, WEIR_TRIE_FANOUT - 1);
    uint64_t trap = weight_wire(t, w->reading ? 0 : trap_of(t, node), w);
    if (!w->reading)
        return;
    w->bad |= t->slots[parent][digit] || t->nodes[parent].len == width_of(t->nodes[parent].v6);
    if (!w->bad) {
        t->slots[parent][digit] = trap;
        split(t, parent, digit);
    }
}

void weir_trie_wire(struct weir_trie *t, struct weir_wire *w) {
    uint64_t budget = weir_wire_up_to(w, t->budget, INT64_MAX);
    uint32_t used = (uint32_t)weir_wire_up_to(w, t->used, t->capacity);
    for (uint32_t node = WEIR_TRIE_ROOTS; node < used && !w->bad; node++)
        node_wire(t, node, w);
    for (uint32_t node = 0; node < t->used && !w->bad; node++) {
        uint64_t *slots = t->slots[node], traps = 0;
        for (unsigned digit = 0; digit < WEIR_TRIE_FANOUT && !w->reading; digit++)
            traps |= (uint64_t)(slots[digit] && !(slots[digit] & IS_NODE)) << digit;
        for (traps = weir_wire_up_to(w, traps, (1 << WEIR_TRIE_FANOUT) - 1); traps && !w->bad;
             traps &= traps - 1) {
            uint64_t *slot = &slots[__builtin_ctzll(traps)];
            w->bad |= *slot & IS_NODE;
            *slot = w->bad ? *slot : weight_wire(t, *slot, w);
        }
    }
    set_budget(t, budget);
    t->compress_at = budget ? t->total * 2 + 1 : t->compress_at;
}
