#include "sketch/grid_of_tries.h"

#include "base/hash.h"

static bool is_cross(const struct weir_grid *g) {
    return g->options.scheme == WEIR_HHH_CROSS_PRODUCT;
}

static unsigned depth_of(const struct weir_hhh_options *o) {
    return (unsigned)((o->address_bits + o->stride - 1) / o->stride);
}

/* The most that one record can make. */
static uint32_t nodes_for_one(const struct weir_hhh_options *o) {
    uint32_t row = depth_of(o) + 1;
    return o->dimensions == 1                    ? row
           : o->scheme == WEIR_HHH_CROSS_PRODUCT ? 2 * row + 1
                                                 : row * row * (o->dimensions == 5 ? 4 : 1);
}

uint64_t weir_grid_least_nodes(const struct weir_hhh_options *options) {
    return 4 * (uint64_t)nodes_for_one(options);
}

void weir_grid_init(struct weir_grid *g, struct weir_arena *arena, const struct weir_hhh_options *options) {
    *g = (struct weir_grid){*options, {options->dimensions > 1 ? depth_of(options) : 0, depth_of(options)}};
    weir_keyset_init(&g->spots, arena, (uint32_t)options->nodes);
    if (options->scheme != WEIR_HHH_RECTANGLE_SEARCH)
        weir_keyset_init(&g->children, arena, (uint32_t)options->nodes);
    g->knots = weir_arena_take(arena, options->nodes, sizeof *g->knots);
}

static void clear(struct weir_grid *g) {
    weir_keyset_clear(&g->spots);
    if (g->children.capacity)
        weir_keyset_clear(&g->children);
    g->settled = false;
}

void weir_grid_reset(struct weir_grid *g) {
    clear(g);
    g->merged = false;
    g->total = g->compress_at = g->least_threshold = g->dropped = 0;
}

static unsigned bits_at(const struct weir_grid *g, unsigned level) {
    return (unsigned)WEIR_MIN(level * g->options.stride, g->options.address_bits);
}

struct weir_grid_key weir_grid_key_of(const struct weir_grid *g, uint32_t kind,
                                      const struct weir_addr keys[2], unsigned row, unsigned level) {
    return (struct weir_grid_key){
        {weir_top_bits(keys[0], bits_at(g, row)), weir_top_bits(keys[1], bits_at(g, level))},
        kind,
        {(uint8_t)row, (uint8_t)level}};
}

static uint64_t spot_key(const struct weir_grid *g, const struct weir_grid_key *spot) {
    return weir_hash_bytes(spot, sizeof *spot, g->options.seed);
}

uint32_t weir_grid_find(const struct weir_grid *g, struct weir_grid_key spot) {
    return weir_keyset_find(&g->spots, spot_key(g, &spot));
}

/* The parent, the key that leads on from it, and that key's next digit. */
static uint64_t child_key(const struct weir_grid *g, uint32_t parent, unsigned which, struct weir_addr key,
                          unsigned level) {
    unsigned end = bits_at(g, level), width = end - bits_at(g, level - 1);
    uint64_t digit = (uint64_t)((__extension__(unsigned __int128) key.hi << 64 | key.lo) >> (128 - end)) &
                     ((1U << width) - 1);
    return (uint64_t)parent << 32 | which << 16 | digit;
}

static uint32_t make(struct weir_grid *g, struct weir_grid_key spot, uint32_t parent) {
    uint32_t at = weir_keyset_add(&g->spots, spot_key(g, &spot));
    unsigned which = spot.levels[1] > 0;
    bool is_root = parent == WEIR_ABSENT;
    if (g->children.capacity)
        weir_keyset_add(&g->children,
                        is_root ? UINT64_C(1) << 63 | at
                                : child_key(g, parent, which, spot.keys[which], spot.levels[which]));
    g->knots[at] =
        (struct weir_grid_node){spot, .missed = is_root && spot.kind >= WEIR_KIND_PROTOCOL ? g->dropped : 0,
                                .parent = parent, .above = which ? WEIR_ABSENT : parent,
                                .internal = is_root && spot.kind != WEIR_KIND_CELL &&
                                            spot.kind < WEIR_KIND_PROTOCOL && (is_cross(g) || !g->depths[0])};
    return at;
}

/* The next node along key `which`, made if need be. */
static uint32_t child_of(struct weir_grid *g, uint32_t parent, unsigned which,
                         const struct weir_addr keys[2]) {
    const struct weir_grid_key *from = &g->knots[parent].spot;
    unsigned row = from->levels[0] + 1U - which, level = from->levels[1] + which;
    uint32_t at =
        g->children.capacity
            ? weir_keyset_find(&g->children, child_key(g, parent, which, keys[which], which ? level : row))
            : weir_grid_find(g, weir_grid_key_of(g, from->kind, keys, row, level));
    return at != WEIR_ABSENT ? at : make(g, weir_grid_key_of(g, from->kind, keys, row, level), parent);
}

static uint32_t root_of(struct weir_grid *g, struct weir_grid_key spot) {
    uint32_t at = weir_grid_find(g, spot);
    return at != WEIR_ABSENT ? at : make(g, spot, WEIR_ABSENT);
}

static uint64_t threshold(const struct weir_grid *g) {
    unsigned levels = is_cross(g) ? g->depths[1] : g->depths[0] + g->depths[1];
    return WEIR_MAX((uint64_t)(g->options.epsilon * (double)g->total / levels), g->least_threshold);
}

/* One record on its way through a grid. */
struct walk {
    struct weir_grid *grid;
    struct weir_addr keys[2];
    uint64_t weight, threshold;
    uint32_t passed[129]; /* in the last row, by level, from where it began */
};

static bool traps(const struct walk *w, const struct weir_grid_node *k) {
    return !k->internal && k->trap + k->missed + w->weight < w->threshold;
}

/* The update of one dimension, from a node whose ancestors are internal. Returns the node that counted it. */
static uint32_t update_row(struct walk *w, uint32_t at) {
    for (;; at = child_of(w->grid, at, 1, w->keys)) {
        struct weir_grid_node *k = &w->grid->knots[at];
        w->passed[k->spot.levels[1]] = at;
        k->internal = !traps(w, k);
        if (!k->internal || k->spot.levels[1] == w->grid->depths[1]) {
            *(k->internal ? &k->leaf : &k->trap) += w->weight;
            return at;
        }
    }
}

/* From the record's last row upwards. Each row begins where the one below first had to make a node. */
static void by_switch_pointers(struct walk *w, uint32_t at) {
    struct weir_grid *g = w->grid;
    uint32_t below[129];
    unsigned unlinked = 1, deepest = 0; /* the levels of `below` that wait for their pointers */
    while (g->knots[at].spot.levels[0] < g->depths[0] && !traps(w, &g->knots[at]))
        at = child_of(g, at, 0, w->keys);
    while (at != WEIR_ABSENT) {
        uint32_t made_before = g->spots.count;
        unsigned level = g->knots[at].spot.levels[1], end = g->knots[update_row(w, at)].spot.levels[1];
        for (; unlinked <= deepest; unlinked++)
            g->knots[below[unlinked]].above = w->passed[unlinked];
        while (level < end && w->passed[level + 1] < made_before)
            level++;
        for (unlinked = level + 1, deepest = level; deepest < end; deepest++)
            below[deepest + 1] = w->passed[deepest + 1];
        at = g->knots[w->passed[level]].above;
    }
}

/* From the top row downwards. No row reaches deeper than the one above it. */
static void by_rectangle_search(struct walk *w, uint32_t root) {
    struct weir_grid *g = w->grid;
    uint32_t kind = g->knots[root].spot.kind;
    for (unsigned row = 0, level = g->depths[1];; row++, root = child_of(g, root, 0, w->keys)) {
        uint32_t at = WEIR_ABSENT;
        while (level > 0 &&
               (at = weir_grid_find(g, weir_grid_key_of(g, kind, w->keys, row, level))) == WEIR_ABSENT)
            level--;
        level = g->knots[update_row(w, level ? at : root)].spot.levels[1];
        if (row == g->depths[0] || !g->knots[root].internal)
            return;
    }
}

static void by_cross_product(struct walk *w) {
    struct weir_grid *g = w->grid;
    const struct weir_addr keys[2] = {w->keys[0], w->keys[1]};
    unsigned levels[2];
    for (unsigned which = 0; which < 2; which++) {
        w->keys[1] = keys[which];
        const struct weir_grid_node *k =
            &g->knots[update_row(w, root_of(g, (struct weir_grid_key){.kind = WEIR_KIND_FIRST + which}))];
        levels[which] = k->spot.levels[1] - !k->internal;
    }
    g->knots[root_of(g, weir_grid_key_of(g, WEIR_KIND_CELL, keys, levels[0], levels[1]))].trap += w->weight;
}

void weir_grid_settle(struct weir_grid *g) {
    for (uint32_t i = 0; !g->settled && i < g->spots.count; i++)
        g->knots[i].sum = g->knots[i].trap + g->knots[i].leaf;
    for (uint32_t i = g->spots.count; !g->settled && i-- > 0;)
        if (g->knots[i].spot.levels[1] && g->knots[i].parent != WEIR_ABSENT)
            g->knots[g->knots[i].parent].sum += g->knots[i].sum;
    g->settled = true;
}

/* The level of the deepest internal node above a cell, in one of the two tries. */
static unsigned surviving_level(const struct weir_grid *g, const struct weir_grid_key *cell, unsigned which) {
    const struct weir_addr keys[2] = {{0, 0}, cell->keys[which]};
    unsigned level = cell->levels[which];
    for (uint32_t at; level > 0 && ((at = weir_grid_find(g, weir_grid_key_of(g, WEIR_KIND_FIRST + which, keys,
                                                                             0, level))) == WEIR_ABSENT ||
                                    !g->knots[at].internal);)
        level--;
    return level;
}

/* Adds a node's counters to those of its spot. False if its parent is missing, or no longer internal. */
static bool absorb(struct weir_grid *g, struct weir_grid_node from) {
    struct weir_grid_key spot = from.spot;
    uint32_t parent = WEIR_ABSENT;
    if (spot.kind == WEIR_KIND_CELL) {
        spot = weir_grid_key_of(g, spot.kind, spot.keys, surviving_level(g, &spot, 0),
                                surviving_level(g, &spot, 1));
    } else if (spot.levels[0] || spot.levels[1]) {
        unsigned in_row = spot.levels[1] > 0;
        parent = weir_grid_find(g, weir_grid_key_of(g, spot.kind, spot.keys, spot.levels[0] + in_row - 1,
                                                    spot.levels[1] - in_row));
        if (parent == WEIR_ABSENT || !g->knots[parent].internal)
            return false;
    }
    uint32_t at = weir_grid_find(g, spot);
    struct weir_grid_node *k = &g->knots[at != WEIR_ABSENT ? at : make(g, spot, parent)];
    k->trap += from.trap;
    k->leaf += from.leaf;
    k->missed += from.missed;
    k->internal |= from.internal;
    return true;
}

/* False if some node lacks its twin in the row above. */
static bool link_rows(struct weir_grid *g) {
    bool whole = true;
    for (struct weir_grid_node *k = g->knots; k < g->knots + g->spots.count; k++)
        if (k->spot.levels[0] && k->spot.kind != WEIR_KIND_CELL) {
            k->above = weir_grid_find(g, weir_grid_key_of(g, k->spot.kind, k->spot.keys,
                                                          k->spot.levels[0] - 1U, k->spot.levels[1]));
            whole &= k->above != WEIR_ABSENT && (g->knots[k->above].internal || !k->internal);
        }
    return whole;
}

/* Light subtrees become traps again. The table refills from the front, never faster than it is read. */
static void compress(struct weir_grid *g) {
    uint64_t least = threshold(g), dropped = g->dropped;
    uint32_t count = g->spots.count;
    weir_grid_settle(g);
    clear(g);
    g->dropped = 0;
    for (uint32_t i = 0; i < count; i++) {
        struct weir_grid_node k = g->knots[i];
        bool is_root = k.parent == WEIR_ABSENT;
        if (k.sum + k.missed < least && is_root && k.spot.kind >= WEIR_KIND_PROTOCOL) {
            dropped = WEIR_MAX(dropped, k.sum + k.missed);
            continue;
        }
        if (k.sum < least && !(is_root && k.missed))
            k = (struct weir_grid_node){k.spot, k.sum, .missed = k.missed};
        absorb(g, k);
    }
    g->dropped = dropped;
    g->compress_at = 2 * g->total;
    link_rows(g);
}

static void make_room(struct weir_grid *g) {
    for (compress(g); g->spots.count > g->spots.capacity / 2; compress(g))
        g->least_threshold = 2 * threshold(g) + 1;
}

void weir_grid_add(struct weir_grid *g, const struct weir_cluster *record, uint64_t weight) {
    struct walk w;
    if (g->total > g->compress_at || g->spots.count + nodes_for_one(&g->options) > g->spots.capacity)
        make_room(g);
    g->total += weight;
    g->settled = false;
    w.grid = g;
    w.keys[0] = record->prefix[WEIR_SRC].addr;
    w.keys[1] = record->prefix[g->depths[0] ? WEIR_DST : WEIR_SRC].addr;
    w.weight = weight;
    w.threshold = threshold(g);
    if (is_cross(g)) {
        by_cross_product(&w);
        return;
    }
    const struct weir_cluster kinds[] = {{.protocol = WEIR_WILD},
                                         {.port = {WEIR_WILD, WEIR_WILD}, record->protocol},
                                         {.port = {record->port[WEIR_SRC], WEIR_WILD}, record->protocol},
                                         {.port = {WEIR_WILD, record->port[WEIR_DST]}, record->protocol}};
    for (size_t i = 0; i < (g->options.dimensions < 5 || record->protocol == WEIR_WILD ? 1 : WEIR_LEN(kinds));
         i++)
        if (i < 2 || record->port[i - 2] != WEIR_WILD)
            (g->children.capacity ? by_switch_pointers : by_rectangle_search)(
                &w, root_of(g, (struct weir_grid_key){.kind = weir_grid_kind(&kinds[i])}));
}

void weir_grid_merge(struct weir_grid *g, struct weir_grid *other) {
    if (g->spots.count + other->spots.count > g->spots.capacity) {
        make_room(g);
        make_room(other);
    }
    for (struct weir_grid_node *k = g->knots; other->dropped && k < g->knots + g->spots.count; k++)
        if (k->parent == WEIR_ABSENT && k->spot.kind >= WEIR_KIND_PROTOCOL &&
            weir_grid_find(other, k->spot) == WEIR_ABSENT)
            k->missed += other->dropped;
    for (uint32_t i = 0; i < other->spots.count; i++)
        absorb(g, other->knots[i]);
    g->merged = true;
    g->total += other->total;
    g->dropped += other->dropped;
    g->least_threshold = WEIR_MAX(g->least_threshold, other->least_threshold);
    g->settled = false;
    link_rows(g);
}

static bool is_possible(const struct weir_grid *g, const struct weir_grid_node *k) {
    uint32_t kind = k->spot.kind;
    if (is_cross(g))
        return kind == WEIR_KIND_CELL
                   ? !k->internal
                   : (kind == WEIR_KIND_FIRST || kind == WEIR_KIND_SECOND) && k->spot.levels[0] == 0;
    return kind == WEIR_KIND_ANY || (kind >= WEIR_KIND_PROTOCOL && g->options.dimensions == 5);
}

void weir_grid_wire(struct weir_grid *g, struct weir_wire *w) {
    const uint64_t most = UINT64_C(1) << 62;
    WEIR_WIRE_UP_TO(w, g->total, most);
    WEIR_WIRE(w, g->compress_at);
    WEIR_WIRE(w, g->merged);
    WEIR_WIRE_UP_TO(w, g->least_threshold, most);
    for (uint32_t i = 0, count = (uint32_t)weir_wire_up_to(w, g->spots.count, g->spots.capacity);
         i < count && !w->bad; i++) {
        struct weir_grid_node k = w->reading ? (struct weir_grid_node){0} : g->knots[i];
        WEIR_WIRE_UP_TO(w, k.spot.kind, WEIR_KIND_DST_PORT | 0xffffff);
        for (unsigned which = 0; which < 2; which++) {
            WEIR_WIRE_UP_TO(w, k.spot.levels[which], g->depths[which]);
            k.spot.keys[which].hi =
                __builtin_bswap64(weir_wire_number(w, __builtin_bswap64(k.spot.keys[which].hi)));
            k.spot.keys[which].lo =
                __builtin_bswap64(weir_wire_number(w, __builtin_bswap64(k.spot.keys[which].lo)));
        }
        WEIR_WIRE_UP_TO(w, k.trap, g->total);
        WEIR_WIRE_UP_TO(w, k.leaf, g->total);
        WEIR_WIRE_UP_TO(w, k.missed, most);
        WEIR_WIRE(w, k.internal);
        k.spot = weir_grid_key_of(g, k.spot.kind, k.spot.keys, k.spot.levels[0], k.spot.levels[1]);
        w->bad |= w->reading && (!is_possible(g, &k) || !absorb(g, k));
    }
    WEIR_WIRE_UP_TO(w, g->dropped, most);
    w->bad |= w->reading && !link_rows(g);
}
