#include "sketch/grid_of_tries.h"

#include "base/hash.h"

static bool is_cross(const struct weir_grid *g) {
    return g->options.scheme == WEIR_HHH_CROSS_PRODUCT;
}

static unsigned depth_of(const struct weir_hhh_options *o) {
    return (unsigned)((o->address_bits + o->stride - 1) / o->stride);
}

/* The most nodes that adding one record can create. */
static uint32_t max_nodes_per_record(const struct weir_hhh_options *o) {
    uint32_t row = depth_of(o) + 1;
    return o->dimensions == 1                    ? row
           : o->scheme == WEIR_HHH_CROSS_PRODUCT ? 2 * row + 1
                                                 : row * row * (o->dimensions == 5 ? 4 : 1);
}

uint64_t weir_grid_min_nodes(const struct weir_hhh_options *options) {
    return 4 * (uint64_t)max_nodes_per_record(options);
}

void weir_grid_init(struct weir_grid *g, struct weir_arena *arena, const struct weir_hhh_options *options) {
    *g = (struct weir_grid){*options, {options->dimensions > 1 ? depth_of(options) : 0, depth_of(options)}};
    weir_keyset_init(&g->positions, arena, (uint32_t)options->nodes);
    if (options->scheme != WEIR_HHH_RECTANGLE_SEARCH)
        weir_keyset_init(&g->children, arena, (uint32_t)options->nodes);
    g->nodes = weir_arena_alloc(arena, options->nodes, sizeof *g->nodes);
}

static void clear(struct weir_grid *g) {
    weir_keyset_clear(&g->positions);
    if (g->children.capacity)
        weir_keyset_clear(&g->children);
    g->sums_valid = false;
}

void weir_grid_reset(struct weir_grid *g) {
    clear(g);
    g->merged = false;
    g->total = g->compress_at = g->min_threshold = g->dropped = 0;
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

static uint64_t position_hash(const struct weir_grid *g, const struct weir_grid_key *pos) {
    return weir_hash_bytes(pos, sizeof *pos, g->options.seed);
}

uint32_t weir_grid_find(const struct weir_grid *g, struct weir_grid_key pos) {
    return weir_keyset_find(&g->positions, position_hash(g, &pos));
}

/* The key in `children`: packs the parent, the dimension `which` that is followed, and its next digit. */
static uint64_t child_key(const struct weir_grid *g, uint32_t parent, unsigned which, struct weir_addr key,
                          unsigned level) {
    unsigned end = bits_at(g, level), width = end - bits_at(g, level - 1);
    uint64_t digit = (uint64_t)((__extension__(unsigned __int128) key.hi << 64 | key.lo) >> (128 - end)) &
                     ((1U << width) - 1);
    return (uint64_t)parent << 32 | which << 16 | digit;
}

static uint32_t create_node(struct weir_grid *g, struct weir_grid_key pos, uint32_t parent) {
    uint32_t at = weir_keyset_add(&g->positions, position_hash(g, &pos));
    unsigned which = pos.levels[1] > 0;
    bool is_root = parent == WEIR_ABSENT;
    if (g->children.capacity)
        weir_keyset_add(&g->children, is_root
                                          ? UINT64_C(1) << 63 | at
                                          : child_key(g, parent, which, pos.keys[which], pos.levels[which]));
    g->nodes[at] =
        (struct weir_grid_node){pos, .missed = is_root && pos.kind >= WEIR_KIND_PROTOCOL ? g->dropped : 0,
                                .parent = parent, .above = which ? WEIR_ABSENT : parent,
                                .internal = is_root && pos.kind != WEIR_KIND_CELL &&
                                            pos.kind < WEIR_KIND_PROTOCOL && (is_cross(g) || !g->depths[0])};
    return at;
}

/* Returns the child of `parent` along dimension `which`, and creates it if absent. */
static uint32_t child_of(struct weir_grid *g, uint32_t parent, unsigned which,
                         const struct weir_addr keys[2]) {
    const struct weir_grid_key *from = &g->nodes[parent].pos;
    unsigned row = from->levels[0] + 1U - which, level = from->levels[1] + which;
    uint32_t at =
        g->children.capacity
            ? weir_keyset_find(&g->children, child_key(g, parent, which, keys[which], which ? level : row))
            : weir_grid_find(g, weir_grid_key_of(g, from->kind, keys, row, level));
    return at != WEIR_ABSENT ? at : create_node(g, weir_grid_key_of(g, from->kind, keys, row, level), parent);
}

static uint32_t root_of(struct weir_grid *g, struct weir_grid_key pos) {
    uint32_t at = weir_grid_find(g, pos);
    return at != WEIR_ABSENT ? at : create_node(g, pos, WEIR_ABSENT);
}

/* The split threshold: a node whose trap would reach this weight becomes internal. */
static uint64_t threshold(const struct weir_grid *g) {
    unsigned levels = is_cross(g) ? g->depths[1] : g->depths[0] + g->depths[1];
    return WEIR_MAX((uint64_t)(g->options.epsilon * (double)g->total / levels), g->min_threshold);
}

/* The state of one record's update. */
struct walk {
    struct weir_grid *grid;
    struct weir_addr keys[2];
    uint64_t weight, threshold;
    uint32_t visited[129]; /* by level: the nodes that the latest update_row visited */
};

/* True if the node's trap has room for the record's weight. */
static bool fits_in_trap(const struct walk *w, const struct weir_grid_node *k) {
    return !k->internal && k->trap + k->missed + w->weight < w->threshold;
}

/* The one-dimensional update, from a node whose ancestors are internal. Returns the node that counted. */
static uint32_t update_row(struct walk *w, uint32_t at) {
    for (;; at = child_of(w->grid, at, 1, w->keys)) {
        struct weir_grid_node *k = &w->grid->nodes[at];
        w->visited[k->pos.levels[1]] = at;
        k->internal = !fits_in_trap(w, k);
        if (!k->internal || k->pos.levels[1] == w->grid->depths[1]) {
            *(k->internal ? &k->leaf : &k->trap) += w->weight;
            return at;
        }
    }
}

/*
 * The grid-of-tries update: from the record's last row upwards, along the switch pointers. Each row starts at
 * the level where the row below first had to create a node.
 */
static void add_by_switch_pointers(struct walk *w, uint32_t at) {
    struct weir_grid *g = w->grid;
    uint32_t below[129];
    unsigned unlinked = 1, deepest = 0; /* these levels of `below` still need their switch pointers */
    while (g->nodes[at].pos.levels[0] < g->depths[0] && !fits_in_trap(w, &g->nodes[at]))
        at = child_of(g, at, 0, w->keys);
    while (at != WEIR_ABSENT) {
        uint32_t made_before = g->positions.count;
        unsigned level = g->nodes[at].pos.levels[1], end = g->nodes[update_row(w, at)].pos.levels[1];
        for (; unlinked <= deepest; unlinked++)
            g->nodes[below[unlinked]].above = w->visited[unlinked];
        while (level < end && w->visited[level + 1] < made_before)
            level++;
        for (unlinked = level + 1, deepest = level; deepest < end; deepest++)
            below[deepest + 1] = w->visited[deepest + 1];
        at = g->nodes[w->visited[level]].above;
    }
}

/* The rectangle-search update: from the top row downwards. No row reaches deeper than the row above. */
static void add_by_rectangle_search(struct walk *w, uint32_t root) {
    struct weir_grid *g = w->grid;
    uint32_t kind = g->nodes[root].pos.kind;
    for (unsigned row = 0, level = g->depths[1];; row++, root = child_of(g, root, 0, w->keys)) {
        uint32_t at = WEIR_ABSENT;
        for (; level > 0; level--) {
            at = weir_grid_find(g, weir_grid_key_of(g, kind, w->keys, row, level));
            if (at != WEIR_ABSENT)
                break;
        }
        level = g->nodes[update_row(w, level ? at : root)].pos.levels[1];
        if (row == g->depths[0] || !g->nodes[root].internal)
            return;
    }
}

static void add_by_cross_product(struct walk *w) {
    struct weir_grid *g = w->grid;
    const struct weir_addr keys[2] = {w->keys[0], w->keys[1]};
    unsigned levels[2];
    for (unsigned which = 0; which < 2; which++) {
        w->keys[1] = keys[which];
        const struct weir_grid_node *k =
            &g->nodes[update_row(w, root_of(g, (struct weir_grid_key){.kind = WEIR_KIND_FIRST + which}))];
        levels[which] = k->pos.levels[1] - !k->internal;
    }
    g->nodes[root_of(g, weir_grid_key_of(g, WEIR_KIND_CELL, keys, levels[0], levels[1]))].trap += w->weight;
}

void weir_grid_update_sums(struct weir_grid *g) {
    for (uint32_t i = 0; !g->sums_valid && i < g->positions.count; i++)
        g->nodes[i].sum = g->nodes[i].trap + g->nodes[i].leaf;
    for (uint32_t i = g->positions.count; !g->sums_valid && i-- > 0;)
        if (g->nodes[i].pos.levels[1] && g->nodes[i].parent != WEIR_ABSENT)
            g->nodes[g->nodes[i].parent].sum += g->nodes[i].sum;
    g->sums_valid = true;
}

/* The level of the deepest internal node above a cell, in one of the two tries. */
static unsigned surviving_level(const struct weir_grid *g, const struct weir_grid_key *cell, unsigned which) {
    const struct weir_addr keys[2] = {{0, 0}, cell->keys[which]};
    unsigned level = cell->levels[which];
    for (; level > 0; level--) {
        uint32_t at = weir_grid_find(g, weir_grid_key_of(g, WEIR_KIND_FIRST + which, keys, 0, level));
        if (at != WEIR_ABSENT && g->nodes[at].internal)
            break;
    }
    return level;
}

/*
 * Adds the counters of `from` to the node at the same position, which is created if absent. Returns false if
 * that node's parent is missing or no longer internal.
 */
static bool merge_node(struct weir_grid *g, struct weir_grid_node from) {
    struct weir_grid_key pos = from.pos;
    uint32_t parent = WEIR_ABSENT;
    if (pos.kind == WEIR_KIND_CELL) {
        pos =
            weir_grid_key_of(g, pos.kind, pos.keys, surviving_level(g, &pos, 0), surviving_level(g, &pos, 1));
    } else if (pos.levels[0] || pos.levels[1]) {
        unsigned in_row = pos.levels[1] > 0;
        parent = weir_grid_find(
            g, weir_grid_key_of(g, pos.kind, pos.keys, pos.levels[0] + in_row - 1, pos.levels[1] - in_row));
        if (parent == WEIR_ABSENT || !g->nodes[parent].internal)
            return false;
    }
    uint32_t at = weir_grid_find(g, pos);
    struct weir_grid_node *k = &g->nodes[at != WEIR_ABSENT ? at : create_node(g, pos, parent)];
    k->trap += from.trap;
    k->leaf += from.leaf;
    k->missed += from.missed;
    k->internal |= from.internal;
    return true;
}

/* Sets all switch pointers. Returns false if a node lacks a consistent counterpart in the row above. */
static bool link_rows(struct weir_grid *g) {
    bool consistent = true;
    for (struct weir_grid_node *k = g->nodes; k < g->nodes + g->positions.count; k++)
        if (k->pos.levels[0] && k->pos.kind != WEIR_KIND_CELL) {
            k->above = weir_grid_find(
                g, weir_grid_key_of(g, k->pos.kind, k->pos.keys, k->pos.levels[0] - 1U, k->pos.levels[1]));
            consistent &= k->above != WEIR_ABSENT && (g->nodes[k->above].internal || !k->internal);
        }
    return consistent;
}

/*
 * Turns light subtrees back into traps. Works in place: the table refills from the front, never faster than
 * it is read.
 */
static void compress(struct weir_grid *g) {
    uint64_t least = threshold(g), dropped = g->dropped;
    uint32_t count = g->positions.count;
    weir_grid_update_sums(g);
    clear(g);
    g->dropped = 0;
    for (uint32_t i = 0; i < count; i++) {
        struct weir_grid_node k = g->nodes[i];
        bool is_root = k.parent == WEIR_ABSENT;
        if (k.sum + k.missed < least && is_root && k.pos.kind >= WEIR_KIND_PROTOCOL) {
            dropped = WEIR_MAX(dropped, k.sum + k.missed);
            continue;
        }
        if (k.sum < least && !(is_root && k.missed))
            k = (struct weir_grid_node){k.pos, k.sum, .missed = k.missed};
        merge_node(g, k);
    }
    g->dropped = dropped;
    g->compress_at = 2 * g->total;
    link_rows(g);
}

static void make_room(struct weir_grid *g) {
    for (compress(g); g->positions.count > g->positions.capacity / 2; compress(g))
        g->min_threshold = 2 * threshold(g) + 1;
}

void weir_grid_add(struct weir_grid *g, const struct weir_cluster *record, uint64_t weight) {
    struct walk w;
    if (g->total > g->compress_at ||
        g->positions.count + max_nodes_per_record(&g->options) > g->positions.capacity)
        make_room(g);
    g->total += weight;
    g->sums_valid = false;
    w.grid = g;
    w.keys[0] = record->prefix[WEIR_SRC].addr;
    w.keys[1] = record->prefix[g->depths[0] ? WEIR_DST : WEIR_SRC].addr;
    w.weight = weight;
    w.threshold = threshold(g);
    if (is_cross(g)) {
        add_by_cross_product(&w);
        return;
    }
    const struct weir_cluster kinds[] = {{.protocol = WEIR_WILDCARD},
                                         {.port = {WEIR_WILDCARD, WEIR_WILDCARD}, record->protocol},
                                         {.port = {record->port[WEIR_SRC], WEIR_WILDCARD}, record->protocol},
                                         {.port = {WEIR_WILDCARD, record->port[WEIR_DST]}, record->protocol}};
    for (size_t i = 0;
         i < (g->options.dimensions < 5 || record->protocol == WEIR_WILDCARD ? 1 : WEIR_LEN(kinds)); i++)
        if (i < 2 || record->port[i - 2] != WEIR_WILDCARD)
            (g->children.capacity ? add_by_switch_pointers : add_by_rectangle_search)(
                &w, root_of(g, (struct weir_grid_key){.kind = weir_grid_kind(&kinds[i])}));
}

void weir_grid_merge(struct weir_grid *g, struct weir_grid *other) {
    if (g->positions.count + other->positions.count > g->positions.capacity) {
        make_room(g);
        make_room(other);
    }
    for (struct weir_grid_node *k = g->nodes; other->dropped && k < g->nodes + g->positions.count; k++)
        if (k->parent == WEIR_ABSENT && k->pos.kind >= WEIR_KIND_PROTOCOL &&
            weir_grid_find(other, k->pos) == WEIR_ABSENT)
            k->missed += other->dropped;
    for (uint32_t i = 0; i < other->positions.count; i++)
        merge_node(g, other->nodes[i]);
    g->merged = true;
    g->total += other->total;
    g->dropped += other->dropped;
    g->min_threshold = WEIR_MAX(g->min_threshold, other->min_threshold);
    g->sums_valid = false;
    link_rows(g);
}

/* True if a node that was read can occur under the grid's options. */
static bool is_valid_node(const struct weir_grid *g, const struct weir_grid_node *k) {
    uint32_t kind = k->pos.kind;
    if (is_cross(g))
        return kind == WEIR_KIND_CELL
                   ? !k->internal
                   : (kind == WEIR_KIND_FIRST || kind == WEIR_KIND_SECOND) && k->pos.levels[0] == 0;
    return kind == WEIR_KIND_ANY || (kind >= WEIR_KIND_PROTOCOL && g->options.dimensions == 5);
}

void weir_grid_wire(struct weir_grid *g, struct weir_wire *w) {
    const uint64_t most = UINT64_C(1) << 62;
    WEIR_WIRE_UP_TO(w, g->total, most);
    WEIR_WIRE(w, g->compress_at);
    WEIR_WIRE(w, g->merged);
    WEIR_WIRE_UP_TO(w, g->min_threshold, most);
    for (uint32_t i = 0, count = (uint32_t)weir_wire_up_to(w, g->positions.count, g->positions.capacity);
         i < count && !w->bad; i++) {
        struct weir_grid_node k = w->reading ? (struct weir_grid_node){0} : g->nodes[i];
        WEIR_WIRE_UP_TO(w, k.pos.kind, WEIR_KIND_DST_PORT | 0xffffff);
        for (unsigned which = 0; which < 2; which++) {
            WEIR_WIRE_UP_TO(w, k.pos.levels[which], g->depths[which]);
            k.pos.keys[which].hi =
                __builtin_bswap64(weir_wire_number(w, __builtin_bswap64(k.pos.keys[which].hi)));
            k.pos.keys[which].lo =
                __builtin_bswap64(weir_wire_number(w, __builtin_bswap64(k.pos.keys[which].lo)));
        }
        WEIR_WIRE_UP_TO(w, k.trap, g->total);
        WEIR_WIRE_UP_TO(w, k.leaf, g->total);
        WEIR_WIRE_UP_TO(w, k.missed, most);
        WEIR_WIRE(w, k.internal);
        k.pos = weir_grid_key_of(g, k.pos.kind, k.pos.keys, k.pos.levels[0], k.pos.levels[1]);
        w->bad |= w->reading && (!is_valid_node(g, &k) || !merge_node(g, k));
    }
    WEIR_WIRE_UP_TO(w, g->dropped, most);
    w->bad |= w->reading && !link_rows(g);
}
