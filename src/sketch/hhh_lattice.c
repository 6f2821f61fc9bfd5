#include "sketch/hhh_lattice.h"

#include <stdlib.h>
#include <string.h>

enum {
    NEGLIGIBLE_DIVISOR = 64 /* up to 1/64 of the threshold beyond a heavy descendant is negligible */
};

static int by_address(const void *a, const void *b) {
    return weir_prefix_compare(((const struct weir_axis_entry *)a)->prefix,
                               ((const struct weir_axis_entry *)b)->prefix);
}

/*
 * Returns the number of heavy nodes, and writes them to `out` unless NULL. Skips a node that weighs hardly
 * more than a heavy descendant: IPv6 hosts have long chains of such nodes. `heaviest` is scratch space, one
 * zero per node.
 */
static uint32_t find_heavy_nodes(const struct weir_trie *t, uint64_t least, uint32_t *heaviest,
                                 struct weir_axis_entry *out) {
    uint32_t count = 0;
    for (uint32_t node = t->used; node-- > 0;) {
        const struct weir_trie_node *n = &t->nodes[node];
        uint32_t below = heaviest[node];
        if (node < WEIR_TRIE_ROOTS ||
            (n->len % 8 == 0 && weir_trie_upper(t, node) >= least &&
             (!below || weir_trie_upper(t, node) - weir_trie_upper(t, below) > least / NEGLIGIBLE_DIVISOR))) {
            if (out)
                out[count] = (struct weir_axis_entry){.node = node, .prefix = weir_trie_prefix(t, node)};
            count++;
            below = node;
        }
        uint32_t *best = &heaviest[n->parent];
        if (node >= WEIR_TRIE_ROOTS && below && (!*best || t->nodes[below].sum > t->nodes[*best].sum))
            *best = below;
    }
    return count;
}

static bool build_axis(struct weir_axis *a, struct weir_trie *t, uint64_t least) {
    weir_trie_update_sums(t);
    a->entry_of = calloc(t->used, sizeof *a->entry_of);
    if (!a->entry_of)
        return false;
    a->entries = calloc(find_heavy_nodes(t, least, a->entry_of, NULL) + 1, sizeof *a->entries);
    if (!a->entries)
        return false;
    memset(a->entry_of, 0, t->used * sizeof *a->entry_of);
    a->count = find_heavy_nodes(t, least, a->entry_of, a->entries);
    qsort(a->entries, a->count, sizeof *a->entries, by_address);

    memset(a->entry_of, 0xff, t->used * sizeof *a->entry_of);
    for (uint32_t i = 0; i < a->count; i++)
        a->entry_of[a->entries[i].node] = i;
    for (uint32_t node = 0; node < t->used; node++)
        if (a->entry_of[node] == UINT32_MAX)
            a->entry_of[node] = a->entry_of[t->nodes[node].parent];
    for (uint32_t i = a->count; i-- > 0;) {
        struct weir_axis_entry *m = &a->entries[i];
        m->parent = a->entry_of[t->nodes[m->node].parent];
        m->end = WEIR_MAX(m->end, i + 1);
        m->weight = weir_trie_weight(t, m->node);
        a->entries[m->parent].end = WEIR_MAX(a->entries[m->parent].end, m->end);
    }
    return true;
}

/* Builds an axis of one entry, which stands for any address. */
static bool build_point(struct weir_axis *a, uint64_t total) {
    a->entries = calloc(1, sizeof *a->entries);
    a->count = 1;
    if (a->entries)
        *a->entries = (struct weir_axis_entry){.end = 1, .weight = weir_exactly(total)};
    return a->entries != NULL;
}

static void place_pairs(struct weir_lattice *g, const struct weir_cross *c) {
    for (uint32_t i = 0; i < c->cells.count; i++) {
        uint64_t cell = c->cells.keys[i];
        g->cells[weir_lattice_at(g, g->rows.entry_of[weir_cross_node(cell, WEIR_SRC)],
                                 g->columns.entry_of[weir_cross_node(cell, WEIR_DST)])] += c->weights[i];
    }
}

static void place_one_side(struct weir_lattice *g) {
    for (uint32_t i = 0; i < g->rows.count; i++) {
        const struct weir_axis_entry *m = &g->rows.entries[i];
        g->cells[i] += m->weight.low;
        if (m->parent != i)
            g->cells[m->parent] -= m->weight.low;
    }
}

/* Sums the cells into their ancestors along one axis, then along the other. */
void weir_lattice_sum(struct weir_lattice *g) {
    const struct weir_axis_entry *rows = g->rows.entries, *columns = g->columns.entries;
    memcpy(g->inside, g->cells, weir_lattice_at(g, g->rows.count, 0) * sizeof *g->inside);
    for (uint32_t r = g->rows.count; r-- > 0;)
        for (uint32_t c = 0; rows[r].parent != r && c < g->columns.count; c++)
            g->inside[weir_lattice_at(g, rows[r].parent, c)] += g->inside[weir_lattice_at(g, r, c)];
    for (uint32_t r = 0; r < g->rows.count; r++)
        for (uint32_t c = g->columns.count; c-- > 0;)
            if (columns[c].parent != c)
                g->inside[weir_lattice_at(g, r, columns[c].parent)] += g->inside[weir_lattice_at(g, r, c)];
}

static void compute_unplaced(struct weir_lattice *g) {
    struct weir_axis_entry *rows = g->rows.entries, *columns = g->columns.entries;
    for (uint32_t r = 0; r < g->rows.count; r++) {
        rows[r].unplaced = rows[r].weight.high;
        for (uint32_t root = 0; root < g->columns.count; root = columns[root].end)
            rows[r].unplaced -= g->inside[weir_lattice_at(g, r, root)];
    }
    for (uint32_t c = 0; c < g->columns.count; c++) {
        columns[c].unplaced = columns[c].weight.high;
        for (uint32_t root = 0; root < g->rows.count; root = rows[root].end)
            columns[c].unplaced -= g->inside[weir_lattice_at(g, root, c)];
    }
}

struct weir_estimate weir_lattice_weight(const struct weir_lattice *g, uint32_t r, uint32_t c) {
    const struct weir_axis_entry *row = &g->rows.entries[r], *column = &g->columns.entries[c];
    if (!g->columns.entry_of)
        return row->weight;
    uint64_t low = g->inside[weir_lattice_at(g, r, c)];
    uint64_t high = WEIR_MIN(row->weight.high, column->weight.high);
    high = WEIR_MIN(high, low + row->unplaced + column->unplaced);
    return (struct weir_estimate){low + (high - low) / 2, low, high};
}

bool weir_lattice_build(struct weir_lattice *g, struct weir_cross *c, enum weir_heavy_by by, uint64_t least) {
    struct weir_trie *first = &c->tries[by == WEIR_BY_DST ? WEIR_DST : WEIR_SRC];
    if (!build_axis(&g->rows, first, least) ||
        !(by == WEIR_BY_PAIR ? build_axis(&g->columns, &c->tries[WEIR_DST], least)
                             : build_point(&g->columns, first->total)))
        return false;
    g->cells = calloc(weir_lattice_at(g, g->rows.count, 1), sizeof *g->cells);
    g->inside = calloc(weir_lattice_at(g, g->rows.count, 1), sizeof *g->inside);
    if (!g->cells || !g->inside)
        return false;
    if (by == WEIR_BY_PAIR)
        place_pairs(g, c);
    else
        place_one_side(g);
    weir_lattice_sum(g);
    compute_unplaced(g);
    return true;
}

void weir_lattice_free(struct weir_lattice *g) {
    free(g->rows.entries);
    free(g->rows.entry_of);
    free(g->columns.entries);
    free(g->columns.entry_of);
    free(g->cells);
    free(g->inside);
}
