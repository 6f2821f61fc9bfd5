/*
 * Only a heavy prefix can be listed, or be half of a listed pair. So each trie is first cut down to an axis
 * of its few heavy prefixes, in address order, where a subtree is a range. All weight then falls on a small
 * grid over the two axes, and a pair is a rectangle. A listing of one side is a grid of one column.
 */
#include "sketch/heavy.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/util.h"

struct mark {
    uint32_t node, parent; /* `parent` is a position on the axis */
    uint32_t end;          /* its descendants lie between it and here */
    struct weir_prefix prefix;
    struct weir_estimate weight;
    uint64_t unplaced; /* weight that may be its own and lies outside its part of the grid */
};

struct axis {
    struct mark *marks;
    uint32_t count;
    uint32_t *mark_of; /* per node: the nearest mark at or above it */
};

struct rectangle {
    uint32_t row, column;
    struct weir_estimate weight;
    uint64_t own;
    bool listed;
};

struct grid {
    struct axis rows, columns;
    uint64_t *cells;
    uint64_t *inside;        /* per cell: the sum of its rectangle */
    uint32_t *covered;       /* per cell: the last rectangle in which a listed descendant covered it */
    struct rectangle *heavy; /* descendants come before their ancestors */
    uint32_t heavy_count;
};

static int by_address(const void *a, const void *b) {
    return weir_prefix_compare(((const struct mark *)a)->prefix, ((const struct mark *)b)->prefix);
}

/*
 * Finds the heavy nodes. One that holds next to nothing beyond a heavy descendant is passed over: IPv6 hosts
 * have long chains of these. `heaviest` is scratch, a zero per node.
 */
static uint32_t find_marks(const struct weir_trie *t, uint64_t least, uint32_t *heaviest, struct mark *out) {
    uint32_t count = 0;
    for (uint32_t node = t->used; node-- > 0;) {
        const struct weir_trie_node *n = &t->nodes[node];
        uint32_t below = heaviest[node];
        if (node < WEIR_TRIE_ROOTS ||
            (n->len % 8 == 0 && weir_trie_upper(t, node) >= least &&
             (!below || weir_trie_upper(t, node) - weir_trie_upper(t, below) > least / 64))) {
            if (out)
                out[count] = (struct mark){.node = node, .prefix = weir_trie_prefix(t, node)};
            count++;
            below = node;
        }
        uint32_t *best = &heaviest[n->parent];
        if (node >= WEIR_TRIE_ROOTS && below && (!*best || t->nodes[below].sum > t->nodes[*best].sum))
            *best = below;
    }
    return count;
}

static bool build_axis(struct axis *a, struct weir_trie *t, uint64_t least) {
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
        struct mark *m = &a->marks[i];
        m->parent = a->mark_of[t->nodes[m->node].parent];
        m->end = WEIR_MAX(m->end, i + 1);
        m->weight = weir_trie_weight(t, m->node);
        a->marks[m->parent].end = WEIR_MAX(a->marks[m->parent].end, m->end);
    }
    return true;
}

/* An axis of one mark, which stands for any address. */
static bool build_point(struct axis *a, uint64_t total) {
    a->marks = calloc(1, sizeof *a->marks);
    a->count = 1;
    if (a->marks)
        *a->marks = (struct mark){.end = 1, .weight = weir_exactly(total)};
    return a->marks != NULL;
}

static size_t at(const struct grid *g, uint32_t row, uint32_t column) {
    return (size_t)row * g->columns.count + column;
}

static void place_pairs(struct grid *g, const struct weir_cross *c) {
    for (uint32_t i = 0; i < c->cells.count; i++) {
        uint64_t cell = c->cells.keys[i];
        g->cells[at(g, g->rows.mark_of[weir_cross_node(cell, WEIR_SRC)],
                    g->columns.mark_of[weir_cross_node(cell, WEIR_DST)])] += c->weights[i];
    }
}

static void place_one_side(struct grid *g) {
    for (uint32_t i = 0; i < g->rows.count; i++) {
        const struct mark *m = &g->rows.marks[i];
        g->cells[i] += m->weight.low;
        if (m->parent != i)
            g->cells[m->parent] -= m->weight.low;
    }
}

/* Pushes the cells up one axis, then up the other, and notes what each mark has outside the grid. */
static void sum_rectangles(struct grid *g) {
    struct mark *rows = g->rows.marks, *columns = g->columns.marks;
    memcpy(g->inside, g->cells, at(g, g->rows.count, 0) * sizeof *g->inside);
    for (uint32_t r = g->rows.count; r-- > 0;)
        for (uint32_t c = 0; rows[r].parent != r && c < g->columns.count; c++)
            g->inside[at(g, rows[r].parent, c)] += g->inside[at(g, r, c)];
    for (uint32_t r = 0; r < g->rows.count; r++)
        for (uint32_t c = g->columns.count; c-- > 0;)
            if (columns[c].parent != c)
                g->inside[at(g, r, columns[c].parent)] += g->inside[at(g, r, c)];

    for (uint32_t r = 0; r < g->rows.count; r++) {
        rows[r].unplaced = rows[r].weight.high;
        for (uint32_t root = 0; root < g->columns.count; root = columns[root].end)
            rows[r].unplaced -= g->inside[at(g, r, root)];
    }
    for (uint32_t c = 0; c < g->columns.count; c++) {
        columns[c].unplaced = columns[c].weight.high;
        for (uint32_t root = 0; root < g->rows.count; root = rows[root].end)
            columns[c].unplaced -= g->inside[at(g, root, c)];
    }
}

static struct weir_estimate rectangle_weight(const struct grid *g, uint32_t r, uint32_t c) {
    const struct mark *row = &g->rows.marks[r], *column = &g->columns.marks[c];
    if (!g->columns.mark_of)
        return row->weight;
    uint64_t low = g->inside[at(g, r, c)];
    uint64_t high = WEIR_MIN(row->weight.high, column->weight.high);
    high = WEIR_MIN(high, low + row->unplaced + column->unplaced);
    return (struct weir_estimate){low + (high - low) / 2, low, high};
}

static uint32_t find_heavy(const struct grid *g, uint64_t least, struct rectangle *out) {
    uint32_t count = 0;
    for (uint32_t r = g->rows.count; r-- > 0;)
        for (uint32_t c = g->columns.count; c-- > 0;) {
            struct weir_estimate weight = rectangle_weight(g, r, c);
            if (weight.high < least || weight.low == 0)
                continue;
            if (out)
                out[count] = (struct rectangle){.row = r, .column = c, .weight = weight};
            count++;
        }
    return count;
}

static bool build_grid(struct grid *g, struct weir_cross *c, enum weir_heavy_by by, uint64_t least) {
    struct weir_trie *first = &c->tries[by == WEIR_BY_DST ? WEIR_DST : WEIR_SRC];
    if (!build_axis(&g->rows, first, least) ||
        !(by == WEIR_BY_PAIR ? build_axis(&g->columns, &c->tries[WEIR_DST], least)
                             : build_point(&g->columns, first->total)))
        return false;
    size_t size = at(g, g->rows.count, 0) + 1;
    g->cells = calloc(size, sizeof *g->cells);
    g->inside = calloc(size, sizeof *g->inside);
    g->covered = calloc(size, sizeof *g->covered);
    if (!g->cells || !g->inside || !g->covered)
        return false;
    if (by == WEIR_BY_PAIR)
        place_pairs(g, c);
    else
        place_one_side(g);
    sum_rectangles(g);
    g->heavy = calloc(find_heavy(g, least, NULL) + 1, sizeof *g->heavy);
    if (g->heavy)
        g->heavy_count = find_heavy(g, least, g->heavy);
    return g->heavy != NULL;
}

static void free_grid(struct grid *g) {
    free(g->rows.marks);
    free(g->rows.mark_of);
    free(g->columns.marks);
    free(g->columns.mark_of);
    free(g->cells);
    free(g->inside);
    free(g->covered);
    free(g->heavy);
}

static bool encloses(const struct grid *g, const struct rectangle *outer, const struct rectangle *inner) {
    return inner->row >= outer->row && inner->row < g->rows.marks[outer->row].end &&
           inner->column >= outer->column && inner->column < g->columns.marks[outer->column].end;
}

/* The weight in the cells of `x` that do not carry `stamp` yet. Descendants overlap, hence the stamps. */
static uint64_t cover(struct grid *g, const struct rectangle *x, uint32_t stamp) {
    uint64_t weight = 0;
    for (uint32_t r = x->row; r < g->rows.marks[x->row].end; r++)
        for (size_t i = at(g, r, x->column); i < at(g, r, g->columns.marks[x->column].end); i++) {
            weight += g->covered[i] == stamp ? 0 : g->cells[i];
            g->covered[i] = stamp;
        }
    return weight;
}

/* Decides which rectangles are listed, and returns their number. */
static size_t discount(struct grid *g, uint64_t least) {
    size_t listed = 0;
    memset(g->covered, 0, at(g, g->rows.count, 0) * sizeof *g->covered);
    for (uint32_t i = 0; i < g->heavy_count; i++) {
        struct rectangle *x = &g->heavy[i];
        x->listed = false;
        if (x->weight.high < least)
            continue;
        uint64_t explained = 0;
        for (uint32_t j = 0; j < i; j++)
            if (g->heavy[j].listed && encloses(g, x, &g->heavy[j]))
                explained += cover(g, &g->heavy[j], i + 1);
        x->own = x->weight.value - explained;
        x->listed = x->weight.high - explained >= least;
        listed += x->listed;
    }
    return listed;
}

static uint64_t part_of(uint64_t total, double share) {
    return WEIR_MAX((uint64_t)(share * (double)total), 1);
}

int weir_heavy_list(struct weir_cross *c, enum weir_heavy_by by, double share, size_t most,
                    struct weir_heavy_list *out) {
    uint64_t total = c->tries[WEIR_SRC].total;
    struct grid g = {0};
    *out = (struct weir_heavy_list){.share = share};
    if (build_grid(&g, c, by, part_of(total, share))) {
        size_t count;
        while ((count = discount(&g, part_of(total, out->share))) > most)
            out->share = out->share < 1 ? WEIR_MIN(out->share * 1.1, 1) : out->share * 2;
        out->items = calloc(count + 1, sizeof *out->items);
    }
    for (uint32_t i = 0; out->items && i < g.heavy_count; i++) {
        const struct rectangle *x = &g.heavy[i];
        if (!x->listed)
            continue;
        struct weir_heavy *item = &out->items[out->count++];
        *item = (struct weir_heavy){.weight = x->weight, .own = x->own};
        item->prefix[WEIR_DST] = g.columns.marks[x->column].prefix;
        item->prefix[by == WEIR_BY_DST ? WEIR_DST : WEIR_SRC] = g.rows.marks[x->row].prefix;
    }
    free_grid(&g);
    return out->items ? WEIR_OK : WEIR_ENOMEM;
}
