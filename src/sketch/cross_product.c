#include "sketch/cross_product.h"
#include <math.h>

#include "base/simd.h"

enum {
    CACHED_CELLS = 8192 /* up to this many cells stay in the cache and need no prefetching */
};

void weir_cross_init(struct weir_cross *c, struct weir_arena *arena, uint32_t nodes, uint32_t cells,
                     double epsilon) {
    weir_trie_init(&c->tries[WEIR_SRC], arena, nodes, epsilon);
    weir_trie_init(&c->tries[WEIR_DST], arena, nodes, epsilon);
    weir_keyset_init(&c->cells, arena, cells);
    c->weights = weir_arena_alloc(arena, cells, sizeof *c->weights);
    c->ports = weir_arena_alloc(arena, 2, sizeof *c->ports);
}

void weir_cross_reset(struct weir_cross *c) {
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        weir_trie_reset(&c->tries[side]);
        weir_heavy_ports_reset(&c->ports[side]);
    }
    weir_keyset_clear(&c->cells);
    c->has_folded = false;
}

WEIR_INLINE void add_to_cell(struct weir_cross *c, uint64_t cell, uint64_t weight) {
    uint32_t at = weir_keyset_find(&c->cells, cell);
    if (at == WEIR_ABSENT)
        c->weights[weir_keyset_add(&c->cells, cell)] = weight;
    else
        c->weights[at] += weight;
}

/* Renumbers a cell's nodes and port slots by the `moved` maps in `from`. */
static uint64_t moved_cell(const struct weir_cross *from, uint64_t cell) {
    uint32_t nodes[2];
    unsigned slots[2];
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        nodes[side] = from->tries[side].moved[weir_cross_node(cell, side)];
        slots[side] = from->ports[side].moved[weir_cross_port_slot(cell, side)];
    }
    return weir_cross_cell(nodes[WEIR_SRC], nodes[WEIR_DST], weir_cross_protocol(cell), slots[WEIR_SRC],
                           slots[WEIR_DST]);
}

/*
 * Adds the first `count` cells of `from`, renumbered. `from` may be `c` itself once its key set is cleared:
 * the table refills from the front, never faster than it is read.
 */
static void add_moved_cells(struct weir_cross *c, const struct weir_cross *from, uint32_t count) {
    for (uint32_t first = 0; first < count; first += WEIR_GROUP) {
        uint32_t n = WEIR_MIN(count - first, WEIR_GROUP);
        uint64_t cells[WEIR_GROUP];
        for (uint32_t i = 0; i < n; i++) {
            cells[i] = moved_cell(from, from->cells.keys[first + i]);
            weir_keyset_prefetch(&c->cells, cells[i]);
        }
        for (uint32_t i = 0; i < n; i++)
            add_to_cell(c, cells[i], from->weights[first + i]);
    }
}

WEIR_NOINLINE static void renumber_cells(struct weir_cross *c) {
    uint32_t n = c->cells.count;
    weir_cross_end_folding(c); /* `moved` has been overwritten */
    weir_keyset_clear(&c->cells);
    add_moved_cells(c, c, n);
}

/* The error that is allowed: epsilon times the total weight. */
static uint64_t error_budget(const struct weir_cross *c) {
    return (uint64_t)(c->tries->epsilon * (double)c->tries->total);
}

static void compress_ports(struct weir_cross *c, uint64_t least) {
    weir_heavy_ports_compress(&c->ports[WEIR_SRC], least, WEIR_PORT_SLOTS / 2 - 1);
    weir_heavy_ports_compress(&c->ports[WEIR_DST], least, WEIR_PORT_SLOTS / 2 - 1);
}

static void compress_to(struct weir_cross *c, uint32_t nodes) {
    weir_trie_compress(&c->tries[WEIR_SRC], nodes);
    weir_trie_compress(&c->tries[WEIR_DST], nodes);
    compress_ports(c, error_budget(c));
    renumber_cells(c);
}

/* Frees the slots of light ports. The prefixes lose no precision. */
WEIR_NOINLINE static void free_port_slots(struct weir_cross *c) {
    for (struct weir_trie *t = c->tries; t < c->tries + 2; t++)
        for (uint32_t node = 0; node < t->used; node++)
            t->moved[node] = node;
    compress_ports(c, error_budget(c));
    renumber_cells(c);
}

WEIR_NOINLINE static void compress(struct weir_cross *c) {
    compress_to(c, c->tries[WEIR_SRC].capacity / 2);
}

/*
 * Sets `moved` to map each node to its nearest ancestor (or itself) that ends on a byte and may weigh
 * `least`.
 */
static void plan_fold(struct weir_trie *t, uint64_t least) {
    for (uint32_t node = 0; node < t->used; node++) {
        const struct weir_trie_node *n = &t->nodes[node];
        bool stays = node < WEIR_TRIE_ROOTS || (n->len % 8 == 0 && weir_trie_upper(t, node) >= least);
        t->moved[node] = stays ? node : t->moved[n->parent];
    }
}

/* Folds light cells into their ancestors' cells, with a rising threshold, until at most `cells` remain. */
static void fold_to(struct weir_cross *c, uint32_t cells) {
    struct weir_trie *src = &c->tries[WEIR_SRC], *dst = &c->tries[WEIR_DST];
    weir_trie_update_sums(src);
    weir_trie_update_sums(dst);
    uint64_t least = error_budget(c);
    if (c->cells.count > cells && WEIR_MIN(c->ports[WEIR_SRC].budget, c->ports[WEIR_DST].budget) < least / 2)
        free_port_slots(c);
    while (c->cells.count > cells) {
        plan_fold(src, least);
        plan_fold(dst, least);
        compress_ports(c, least);
        renumber_cells(c);
        /* the number of cells falls about as the cube root of `least` */
        double excess = (double)c->cells.count / cells;
        least = (uint64_t)fmin((double)least * fmin(1.1 * excess * excess * excess, 3), 0x1p63) + 1;
    }
}

WEIR_NOINLINE static void fold(struct weir_cross *c) {
    c->has_folded = true;
    fold_to(c, c->cells.capacity / 2);
}

void weir_cross_trim(struct weir_cross *c, uint32_t nodes, uint32_t cells) {
    if (WEIR_MAX(c->tries[WEIR_SRC].used, c->tries[WEIR_DST].used) > nodes)
        compress_to(c, nodes);
    if (c->cells.count > cells)
        fold_to(c, cells);
}

static bool tries_need_compression(const struct weir_cross *c) {
    return weir_trie_needs_compression(&c->tries[WEIR_SRC]) ||
           weir_trie_needs_compression(&c->tries[WEIR_DST]);
}

WEIR_INLINE uint64_t cell_of(struct weir_heavy_ports *ports, const struct weir_cross_input *x,
                             const uint32_t nodes[2]) {
    if (WEIR_UNLIKELY(!x->has_ports))
        return weir_cross_cell(nodes[WEIR_SRC], nodes[WEIR_DST], x->protocol, 0, 0);
    return weir_cross_cell(nodes[WEIR_SRC], nodes[WEIR_DST], x->protocol,
                           weir_heavy_ports_add(&ports[WEIR_SRC], x->ports[WEIR_SRC], x->weight),
                           weir_heavy_ports_add(&ports[WEIR_DST], x->ports[WEIR_DST], x->weight));
}

/*
 * Counts the items in the tries and port tables, and writes each item's cell to `cells`. Stops early if a
 * trie needs compressing. Returns the number of items counted.
 */
static size_t count_both_sides(struct weir_cross *c, const struct weir_cross_input *items, size_t n,
                               uint64_t *cells) {
    struct weir_trie_start starts[2][WEIR_GROUP];
    size_t taken = 0;
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        weir_trie_descend(&c->tries[side], &items->addrs[side], sizeof *items, n, starts[side]);
    for (bool full = false; taken < n && !full; taken++) {
        const struct weir_cross_input *x = &items[taken];
        uint32_t nodes[2];
        for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
            nodes[side] =
                weir_trie_add_at(&c->tries[side], &x->addrs[side], x->weight, starts[side][taken], &full);
        cells[taken] = cell_of(c->ports, x, nodes);
    }
    return taken;
}

/*
 * As count_both_sides, where only the address of `side` varies, as in a flood or a scan. The other side's
 * trie takes the summed weight in one update.
 */
WEIR_INLINE size_t count_one_side(struct weir_cross *c, const struct weir_cross_input *items, size_t n,
                                  enum weir_side side, uint64_t *cells) {
    struct weir_trie_start starts[WEIR_GROUP];
    uint64_t sum = 0;
    size_t taken = 0;
    weir_trie_descend(&c->tries[side], &items->addrs[side], sizeof *items, n, starts);
    for (bool full = false; taken < n && !full; taken++) {
        const struct weir_cross_input *x = &items[taken];
        uint32_t nodes[2] = {0};
        nodes[side] = weir_trie_add_at(&c->tries[side], &x->addrs[side], x->weight, starts[taken], &full);
        cells[taken] = cell_of(c->ports, x, nodes);
        sum += x->weight;
    }
    uint64_t other =
        weir_trie_add(&c->tries[!side], items->addrs[!side], sum, !weir_addr_is_v4(items->addrs[!side]));
    for (size_t i = 0; i < taken; i++)
        cells[i] |= other << WEIR_NODE_BITS * !side;
    return taken;
}

WEIR_INLINE bool is_constant(const struct weir_cross_input *items, size_t n, enum weir_side side) {
    while (n > 1 && weir_addr_equal(items[n - 1].addrs[side], items->addrs[side]))
        n--;
    return n == 1;
}

/* Makes room for a group of records, which take at most `cells` new cells. */
WEIR_INLINE void make_room(struct weir_cross *c, uint32_t cells) {
    if (tries_need_compression(c))
        compress(c);
    if (c->cells.count + cells > c->cells.capacity)
        fold(c);
    if (WEIR_MAX(c->ports[WEIR_SRC].used, c->ports[WEIR_DST].used) + WEIR_GROUP >= WEIR_PORT_SLOTS)
        free_port_slots(c);
}

/* Nodes that are newer than the plan stay as they are. */
WEIR_INLINE uint64_t planned_cell(const struct weir_cross *c, uint64_t cell) {
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        uint32_t node = weir_cross_node(cell, side);
        if (WEIR_LIKELY(node < c->planned[side]))
            cell ^= (uint64_t)(node ^ c->tries[side].moved[node]) << WEIR_NODE_BITS * side;
    }
    return cell;
}

void weir_cross_begin_folding(struct weir_cross *c) {
    for (enum weir_side side = WEIR_SRC; c->has_folded && side <= WEIR_DST; side++) {
        weir_trie_update_sums(&c->tries[side]);
        plan_fold(&c->tries[side], error_budget(c));
        c->planned[side] = c->tries[side].used;
    }
}

void weir_cross_end_folding(struct weir_cross *c) {
    c->planned[WEIR_SRC] = c->planned[WEIR_DST] = 0;
}

static void add_items(struct weir_cross *c, const struct weir_cross_input *items, size_t n) {
    for (size_t taken; n > 0; items += taken, n -= taken) {
        uint64_t cells[WEIR_GROUP];
        make_room(c, WEIR_GROUP);
        taken = WEIR_MIN(n, WEIR_GROUP);
        taken = is_constant(items, taken, WEIR_DST)   ? count_one_side(c, items, taken, WEIR_SRC, cells)
                : is_constant(items, taken, WEIR_SRC) ? count_one_side(c, items, taken, WEIR_DST, cells)
                                                      : count_both_sides(c, items, taken, cells);
        for (size_t i = 0; c->planned[WEIR_SRC] && i < taken; i++)
            cells[i] = planned_cell(c, cells[i]);
        for (size_t i = 0; i < taken; i++)
            weir_keyset_prefetch(&c->cells, cells[i]);
        for (size_t i = 0; c->cells.count > CACHED_CELLS && i < taken; i++)
            weir_prefetch(&c->weights[weir_keyset_prefetch_key(&c->cells, cells[i])]);
        for (size_t i = 0; i < taken; i++)
            add_to_cell(c, cells[i], items[i].weight);
    }
}
WEIR_CPU_DISPATCH(add_to_cross, add_items,
                  (struct weir_cross * c, const struct weir_cross_input *items, size_t n), (c, items, n))

WEIR_NOINLINE void weir_cross_add(struct weir_cross *c, const struct weir_cross_input *items, size_t n) {
    add_to_cross(c, items, n);
}

void weir_cross_spread_begin(struct weir_cross *c, struct weir_cross_spread *s) {
    make_room(c, 2 * WEIR_LEN(s->traps) / WEIR_TRIE_FANOUT); /* a cell for each node above those traps */
    weir_trie_raise_budget(&c->tries[WEIR_SRC]);
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        if (c->ports[side].budget > 0)
            c->ports[side].budget = WEIR_MAX(c->ports[side].budget, error_budget(c));
    for (uint32_t i = 0; i < WEIR_LEN(s->traps); i++) {
        uint64_t room;
        s->traps[i] =
            weir_trie_find_trap(&c->tries[WEIR_SRC], i << (32 - WEIR_SPREAD_BITS), WEIR_SPREAD_BITS, &room);
        s->room[i] = s->first_room[i] = (uint32_t)WEIR_MIN(room, UINT32_MAX);
    }
}

void weir_cross_spread_end(struct weir_cross *c, const struct weir_cross_spread *s) {
    uint64_t sum = 0, in_node = 0;
    unsigned slots[2] = {0};
    for (size_t i = 0; i < WEIR_LEN(s->traps); i++)
        sum += s->first_room[i] - s->room[i];
    if (sum == 0)
        return;
    for (enum weir_side side = WEIR_SRC; s->model.has_ports && side <= WEIR_DST; side++)
        slots[side] =
            s->is_fixed[side] ? weir_heavy_ports_add(&c->ports[side], s->model.ports[side], sum) : 0;
    uint32_t dst = weir_trie_add(&c->tries[WEIR_DST], s->model.addrs[WEIR_DST], sum, 0);
    for (size_t i = 0; i < WEIR_LEN(s->traps); i++) {
        uint32_t weight = s->first_room[i] - s->room[i], src = s->traps[i].slot / WEIR_TRIE_FANOUT;
        weir_trie_add_to_trap(&c->tries[WEIR_SRC], s->traps[i], weight);
        in_node += weight;
        if (in_node > 0 && (i + 1 == WEIR_LEN(s->traps) || s->traps[i + 1].slot / WEIR_TRIE_FANOUT != src)) {
            add_to_cell(c, weir_cross_cell(src, dst, s->model.protocol, slots[WEIR_SRC], slots[WEIR_DST]),
                        in_node);
            in_node = 0;
        }
    }
}

static bool nodes_fit(const struct weir_cross *a, const struct weir_cross *b) {
    return a->tries[WEIR_SRC].used + b->tries[WEIR_SRC].used <= a->tries[WEIR_SRC].capacity &&
           a->tries[WEIR_DST].used + b->tries[WEIR_DST].used <= a->tries[WEIR_DST].capacity;
}

void weir_cross_merge(struct weir_cross *c, struct weir_cross *other) {
    if (!nodes_fit(c, other))
        compress(c);
    if (!nodes_fit(c, other))
        compress(other);
    if (WEIR_MAX(c->ports[WEIR_SRC].used + other->ports[WEIR_SRC].used,
                 c->ports[WEIR_DST].used + other->ports[WEIR_DST].used) >= WEIR_PORT_SLOTS) {
        free_port_slots(c);
        free_port_slots(other);
    }
    if (c->cells.count + other->cells.count > c->cells.capacity) {
        fold(c);
        fold(other);
    }
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        weir_trie_merge(&c->tries[side], &other->tries[side]);
        weir_heavy_ports_merge(&c->ports[side], &other->ports[side]);
    }
    add_moved_cells(c, other, other->cells.count);
}

void weir_cross_wire_sides(struct weir_cross *c, struct weir_wire *w) {
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        weir_trie_wire(&c->tries[side], w);
        weir_heavy_ports_wire(&c->ports[side], w);
    }
}

void weir_cross_wire(struct weir_cross *c, struct weir_wire *w) {
    uint64_t sum = 0;
    weir_cross_wire_sides(c, w);
    uint32_t count = (uint32_t)weir_wire_up_to(w, c->cells.count, c->cells.capacity);
    for (uint32_t i = 0; i < count && !w->bad; i++) {
        uint64_t cell = w->reading ? 0 : c->cells.keys[i];
        uint32_t nodes[2], slots[2];
        for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
            nodes[side] = (uint32_t)weir_wire_up_to(w, weir_cross_node(cell, side), c->tries[side].used - 1);
            slots[side] = (uint32_t)weir_wire_up_to(w, weir_cross_port_slot(cell, side), c->ports[side].used);
        }
        uint8_t protocol = (uint8_t)weir_wire_up_to(w, weir_cross_protocol(cell), UINT8_MAX);
        uint64_t weight = weir_wire_up_to(w, w->reading ? 0 : c->weights[i], c->tries[WEIR_SRC].total - sum);
        sum += weight;
        if (w->reading)
            add_to_cell(
                c,
                weir_cross_cell(nodes[WEIR_SRC], nodes[WEIR_DST], protocol, slots[WEIR_SRC], slots[WEIR_DST]),
                weight);
    }
    w->bad |= w->reading && (sum != c->tries[WEIR_SRC].total || sum != c->tries[WEIR_DST].total);
}

double weir_cross_fill(const struct weir_cross *c) {
    const struct weir_trie *t = c->tries;
    return t->budget
               ? 1
               : fmax(fmax(t[WEIR_SRC].used, t[WEIR_DST].used) / t->capacity, weir_keyset_fill(&c->cells));
}
