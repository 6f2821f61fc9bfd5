#include "sketch/grid_of_tries_query.h"

#include <stdlib.h>

#include "base/dynamic_array.h"

static unsigned level_of(const struct weir_grid *g, unsigned bits) {
    return (unsigned)((bits + g->options.stride - 1) / g->options.stride);
}

/*
 * Estimates the weight at a position. Walks from the root through the rows, then along the last row, and sums
 * the traps on the way.
 */
static struct weir_estimate weigh_position(const struct weir_grid *g, struct weir_grid_key pos) {
    uint64_t trapped = 0, siblings = 0;
    double inherited = 0;
    for (unsigned row = 0, level = 0;; row < pos.levels[0] ? row++ : level++) {
        uint32_t at = weir_grid_find(g, weir_grid_key_of(g, pos.kind, pos.keys, row, level));
        if (at == WEIR_ABSENT)
            return (struct weir_estimate){
                0, 0, row || level || pos.kind < WEIR_KIND_PROTOCOL ? trapped : g->dropped};
        const struct weir_grid_node *k = &g->nodes[at];
        inherited *= siblings ? (double)WEIR_MIN(k->sum, siblings) / (double)siblings : 0;
        trapped += k->missed;
        if (row == pos.levels[0] && level == pos.levels[1])
            return (struct weir_estimate){k->sum + WEIR_MIN((uint64_t)(inherited + 0.5), trapped), k->sum,
                                          k->sum + trapped};
        trapped += k->trap;
        inherited += (double)k->trap;
        siblings = k->sum - k->trap;
    }
}

static bool prefix_encloses(struct weir_prefix outer, struct weir_prefix inner) {
    return outer.len <= inner.len &&
           weir_addr_equal(weir_top_bits(inner.addr, outer.len), weir_top_bits(outer.addr, outer.len));
}

static struct weir_prefix prefix_of(const struct weir_grid *g, const struct weir_grid_key *pos,
                                    unsigned which) {
    return (struct weir_prefix){pos->keys[which], (unsigned)WEIR_MIN(pos->levels[which] * g->options.stride,
                                                                     g->options.address_bits)};
}

/*
 * Returns the weight that a prefix may have in one trie of a cross product, but that its cells lack. Also
 * lowers `*most` to the trie's upper bound.
 */
static uint64_t unplaced(const struct weir_grid *g, unsigned which, struct weir_prefix p, uint64_t *most) {
    struct weir_grid_key pos = weir_grid_key_of(g, WEIR_KIND_FIRST + which,
                                                (struct weir_addr[]){{0, 0}, p.addr}, 0, level_of(g, p.len));
    struct weir_estimate e = weigh_position(g, pos);
    uint32_t at = weir_grid_find(g, pos);
    *most = WEIR_MIN(*most, e.high);
    return e.high - e.low + (at == WEIR_ABSENT ? 0 : g->nodes[at].trap);
}

/*
 * Bounds a pair whose cells sum to `low`. Merged tries may have missed different records, so their errors
 * add.
 */
static struct weir_estimate bound_cells(const struct weir_grid *g, const struct weir_cluster *c,
                                        uint64_t low) {
    uint64_t most = UINT64_MAX, first = unplaced(g, 0, c->prefix[WEIR_SRC], &most),
             second = unplaced(g, 1, c->prefix[WEIR_DST], &most);
    uint64_t high =
        WEIR_MAX(WEIR_MIN(low + (g->merged ? first + second : WEIR_MAX(first, second)), most), low);
    return (struct weir_estimate){low + (high - low) / 2, low, high};
}

struct weir_estimate weir_grid_weigh(struct weir_grid *g, const struct weir_cluster *c) {
    const struct weir_prefix first = c->prefix[WEIR_SRC],
                             second = c->prefix[g->depths[0] ? WEIR_DST : WEIR_SRC];
    uint64_t low = 0;
    weir_grid_update_sums(g);
    if (g->options.scheme != WEIR_HHH_CROSS_PRODUCT)
        return weigh_position(
            g, weir_grid_key_of(g, weir_grid_kind(c), (struct weir_addr[]){first.addr, second.addr},
                                g->depths[0] ? level_of(g, first.len) : 0, level_of(g, second.len)));
    for (const struct weir_grid_node *k = g->nodes; k < g->nodes + g->positions.count; k++)
        if (k->pos.kind == WEIR_KIND_CELL && prefix_encloses(first, prefix_of(g, &k->pos, 0)) &&
            prefix_encloses(second, prefix_of(g, &k->pos, 1)))
            low += k->trap;
    return bound_cells(g, c, low);
}

static struct weir_cluster cluster_at(const struct weir_grid *g, const struct weir_grid_key *pos) {
    uint32_t pattern = pos->kind & 0xff000000;
    struct weir_cluster c = {.port = {pattern == WEIR_KIND_SRC_PORT ? (uint16_t)pos->kind : WEIR_WILDCARD,
                                      pattern == WEIR_KIND_DST_PORT ? (uint16_t)pos->kind : WEIR_WILDCARD},
                             pattern ? (uint8_t)(pos->kind >> 16) : WEIR_WILDCARD};
    c.prefix[WEIR_SRC] = prefix_of(g, pos, !g->depths[0]);
    c.prefix[WEIR_DST] = g->depths[0] ? prefix_of(g, pos, 1) : c.prefix[WEIR_DST];
    return c;
}

struct list_builder {
    struct weir_heavy_list *list;
    size_t capacity;
    bool failed;
};

static void append_if_heavy(struct list_builder *to, struct weir_cluster c, struct weir_estimate weight,
                            uint64_t least) {
    if (weight.high < least)
        return;
    to->failed |= !WEIR_GROW(to->list->items, to->capacity, to->list->count + 1);
    if (!to->failed)
        to->list->items[to->list->count++] = (struct weir_heavy){c, weight, weight.value};
}

/* Lists the heavy pairs: for each heavy source, sums its cells up the trie of destinations. */
static void list_cross_product(struct weir_grid *g, uint64_t least, struct list_builder *to) {
    const struct weir_grid_node *end = g->nodes + g->positions.count;
    uint64_t *inside = malloc((g->positions.count + 1) * sizeof *inside);
    for (const struct weir_grid_node *first = g->nodes; inside && first < end; first++) {
        struct weir_cluster c = {
            {prefix_of(g, &first->pos, 1)}, {WEIR_WILDCARD, WEIR_WILDCARD}, WEIR_WILDCARD};
        if (first->pos.kind != WEIR_KIND_FIRST || weigh_position(g, first->pos).high < least)
            continue;
        memset(inside, 0, g->positions.count * sizeof *inside);
        for (const struct weir_grid_node *k = g->nodes; k < end; k++) {
            bool own = k->pos.kind == WEIR_KIND_CELL &&
                       prefix_encloses(c.prefix[WEIR_SRC], prefix_of(g, &k->pos, 0));
            for (uint32_t at = own ? weir_grid_find(g, weir_grid_key_of(g, WEIR_KIND_SECOND, k->pos.keys, 0,
                                                                        k->pos.levels[1]))
                                   : WEIR_ABSENT;
                 at != WEIR_ABSENT; at = g->nodes[at].parent)
                inside[at] += k->trap;
        }
        for (const struct weir_grid_node *k = g->nodes; k < end; k++)
            if (k->pos.kind == WEIR_KIND_SECOND && k->internal) {
                c.prefix[WEIR_DST] = prefix_of(g, &k->pos, 1);
                append_if_heavy(to, c, bound_cells(g, &c, inside[k - g->nodes]), least);
            }
    }
    to->failed |= !inside;
    free(inside);
}

static unsigned specificity(const struct weir_cluster *c) {
    return c->prefix[WEIR_SRC].len + c->prefix[WEIR_DST].len + (c->protocol != WEIR_WILDCARD) +
           (c->port[WEIR_SRC] != WEIR_WILDCARD || c->port[WEIR_DST] != WEIR_WILDCARD);
}

static int most_specific_first(const void *a, const void *b) {
    const struct weir_cluster *x = &((const struct weir_heavy *)a)->cluster,
                              *y = &((const struct weir_heavy *)b)->cluster;
    int order = WEIR_CMP(specificity(y), specificity(x));
    return order ? order : WEIR_CMP(weir_cluster_hash(x), weir_cluster_hash(y));
}

int weir_grid_list(struct weir_grid *g, uint64_t least, struct weir_heavy_list *out) {
    struct list_builder to = {out, out->count};
    weir_grid_update_sums(g);
    if (g->options.scheme == WEIR_HHH_CROSS_PRODUCT)
        list_cross_product(g, least, &to);
    else
        for (const struct weir_grid_node *k = g->nodes; k < g->nodes + g->positions.count; k++)
            append_if_heavy(&to, cluster_at(g, &k->pos), weigh_position(g, k->pos), least);
    if (out->items)
        qsort(out->items, out->count, sizeof *out->items, most_specific_first);
    return to.failed ? WEIR_ENOMEM : WEIR_OK;
}

static bool encloses(const struct weir_cluster *outer, const struct weir_cluster *inner) {
    bool all = outer->protocol == WEIR_WILDCARD || outer->protocol == inner->protocol;
    for (enum weir_side side = WEIR_SRC; all && side <= WEIR_DST; side++)
        all = (outer->port[side] == WEIR_WILDCARD || outer->port[side] == inner->port[side]) &&
              prefix_encloses(outer->prefix[side], inner->prefix[side]);
    return all;
}

static bool are_disjoint(const struct weir_cluster *a, const struct weir_cluster *b) {
    bool disjoint =
        a->protocol != b->protocol && a->protocol != WEIR_WILDCARD && b->protocol != WEIR_WILDCARD;
    for (enum weir_side side = WEIR_SRC; !disjoint && side <= WEIR_DST; side++)
        disjoint = (a->port[side] != b->port[side] && a->port[side] != WEIR_WILDCARD &&
                    b->port[side] != WEIR_WILDCARD) ||
                   (!prefix_encloses(a->prefix[side], b->prefix[side]) &&
                    !prefix_encloses(b->prefix[side], a->prefix[side]));
    return disjoint;
}

size_t weir_grid_discount(struct weir_heavy *items, size_t count, uint64_t least) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const struct weir_cluster *added[256];
        struct weir_heavy x = items[i];
        uint64_t explained = 0;
        /* Kept items are sorted by weight, so the heaviest descendants are added first. */
        for (size_t k = 0, n = 0; k < kept && n < WEIR_LEN(added); k++) {
            bool fits = encloses(&x.cluster, &items[k].cluster);
            for (size_t earlier = 0; fits && earlier < n; earlier++)
                fits = are_disjoint(added[earlier], &items[k].cluster);
            added[n] = &items[k].cluster;
            n += fits;
            explained += fits ? items[k].weight.low : 0;
        }
        if (x.weight.high < explained + least)
            continue;
        x.own = x.weight.value - WEIR_MIN(explained, x.weight.value);
        size_t at = kept++;
        for (; at > 0 && items[at - 1].weight.value < x.weight.value; at--)
            items[at] = items[at - 1];
        items[at] = x;
    }
    return kept;
}
