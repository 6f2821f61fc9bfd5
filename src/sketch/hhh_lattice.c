#include "sketch/hhh_lattice.h"

#include <stdlib.h>
#include <string.h>

static int by_address(const void *a, const void *b) {
    return weir_prefix_compare(((const struct weir_mark *)a)->prefix, ((const struct weir_mark *)b)->prefix);
}

/*
 * Finds the heavy nodes. One that holds next to nothing beyond a heavy descendant is passed over: IPv6 hosts
 * have long chains of these. `heaviest` is scratch, a zero per node.
 */
static uint32_t find_marks(const struct weir_trie *t, uint64_t least, uint32_t *heaviest,
                           struct weir_mark *out) {
    uint32_t count = 0;
    for (uint32_t node = t->used; node-- > 0;) {
        const struct weir_trie_node *n = &t->nodes[node];
        uint32_t below = heaviest[node];
        if (node < WEIR_TRIE_ROOTS ||
            (n->len % 8 == 0 && weir_trie_upper(t, node) >= least &&
             (!below || weir_trie_upper(t, node) - weir_trie_upper(t, below) > least / 64))) {
            if (out)
                out[count] = (struct weir_mark){.node = node, .prefix = weir_trie_prefix(t, node)};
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
    weir_trie_settle(t);
    a->mark_of = calloc(t->used, sizeof *a->mark_of);
    if (!a->mark_of)
        return false;
    a->marks = calloc(find_marks(t, least, a->mark_of, NULL) + 1, sizeof *a->marks);
    if (!a->marks)
        return false;
    memset(a->mark_of, 0, t->used * sizeof *a->mark_of);
    a->count = find_marks(t, least, a->mark_of, a->marks);
    qsort(a->marks, a->count, sizeof *a->marks, by_address);

    memset(a->mark_of, 0xff, t->used * sizeof *a->mark_of);
    for (uint32_t i = 0; i < a->count; i++)
        a->mark_of[a->marks[i].node] = i;
    for (uint32_t node = 0; node < t->used; node++)
        if (a->mark_of[node] == UINT32_MAX)
            a->mark_of[node] = a->mark_of[t->nodes[node].parent];
    for (uint32_t i = a->count; i-- > 0;) {
        struct weir_mark *m = &a->marks[i];
        m->parent = a->mark_of[t->nodes[m->node].parent];
        m->end = WEIR_MAX(m->end, i + 1);
        m->weight = weir_trie_weight(t, m->node);
        a->marks[m->parent].end = WEIR_MAX(a->marks[m->parent].end, m->end);
    }
    return true;
}

/* An axis of one mark, which stands for any address. */
static bool build_point(struct weir_axis *a, uint64_t total) {
    a->marks = calloc(1, sizeof *a->marks);
    a->count = 1;
    if (a->marks)
        *a->marks = (struct weir_mark){.end = 1, .weight = weir_exactly(total)};
    return a->marks != NULL;
}

static void place_pairs(struct weir_lattice *g, const struct weir_cross *c) {
    for (uint32_t i = 0; i < c->cells.count; i++) {
        uint64_t cell = c->cells.keys[i];
        g->cells[weir_lattice_at(g, g->rows.mark_of[weir_cross_node(cell, WEIR_SRC)],
                                 g->columns.mark_of[weir_cross_node(cell, WEIR_DST)])] += c->weights[i];
    }
}

static void place_one_side(struct weir_lattice *g) {
    for (uint32_t i = 0; i < g->rows.count; i++) {
        const struct weir_mark *m = &g->rows.marks[i];
        g->cells[i] += m->weight.low;
        if (m->parent != i)
            g->cells[m->parent] -= m->weight.low;
    }
}

/* Pushes the cells up one axis, then up the other. */
void weir_lattice_sum(struct weir_lattice *g) {
    const struct weir_mark *rows = g->rows.marks, *columns = g->columns.marks;
    memcpy(g->inside, g->cells, weir_lattice_at(g, g->rows.count, 0) * sizeof *g->inside);
    for (uint32_t r = g->rows.count; r-- > 0;)
        for (uint32_t c = 0; rows[r].parent != r && c < g->columns.count; c++)
            g->inside[weir_lattice_at(g, rows[r].parent, c)] += g->inside[weir_lattice_at(g, r, c)];
    for (uint32_t r = 0; r < g->rows.count; r++)
        for (uint32_t c = g->columns.count; c-- > 0;)
            if (columns[c].parent != c)
                g->inside[weir_lattice_at(g, r, columns[c].parent)] += g->inside[weir_lattice_at(g, r, c)];
}

static void note_unplaced(struct weir_lattice *g) {
    struct weir_mark *rows = g->rows.marks, *columns = g->columns.marks;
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
    const struct weir_mark *row = &g->rows.marks[r], *column = &g->columns.marks[c];
    if (!g->columns.mark_of)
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
    note_unplaced(g);
    return true;
}

void weir_lattice_free(struct weir_lattice *g) {
    free(g->rows.marks);
    free(g->rows.mark_of);
    free(g->columns.marks);
    free(g->columns.mark_of);
    free(g->cells);
    free(g->inside);
}
