/*
 * The cells that lie in one place of the lattice and have one kind are an atom. A kind is a protocol with its
 * heavy ports; listings of prefixes have only one. A candidate is a rectangle of a kind, and holds the atoms
 * inside it.
 */
#include "sketch/hhh_query.h"

#include <stdlib.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/error.h"
#include "sketch/hhh_lattice.h"

/* Atoms and kinds are written as cells are, with positions on the axes for nodes. Berth 0 of a kind is any
 * port. */

struct atom {
    uint64_t cell, weight;
};

struct candidate {
    uint64_t cell;
    struct weir_estimate weight;
    uint64_t own;
};

struct listing {
    struct weir_cross *cross;
    struct weir_lattice lattice;
    struct atom *atoms;           /* by row */
    struct candidate *candidates; /* descendants come before their ancestors */
    size_t atom_count, count, capacity;
    size_t *listed, *inner, *row_starts;
};

static int by_place(const void *a, const void *b) {
    uint64_t x = ((const struct atom *)a)->cell, y = ((const struct atom *)b)->cell;
    int order = WEIR_CMP(weir_cross_node(x, WEIR_SRC), weir_cross_node(y, WEIR_SRC));
    return order ? order : WEIR_CMP(x, y);
}

static unsigned heavy_berth(const struct weir_cross *c, uint64_t cell, enum weir_side side, uint64_t least) {
    unsigned berth = weir_cross_port_slot(cell, side);
    return berth && c->ports[side].berths[berth].counted + c->ports[side].berths[berth].missed >= least
               ? berth
               : 0;
}

static bool gather_cells(struct listing *l, uint64_t least) {
    const struct weir_cross *c = l->cross;
    struct weir_arena arena;
    struct weir_keyset seen;
    if (!weir_keyset_open(&seen, &arena, c->cells.count + 1))
        return false;
    for (uint32_t i = 0; i < c->cells.count; i++) {
        uint64_t cell = c->cells.keys[i];
        cell = weir_cross_cell(l->lattice.rows.mark_of[weir_cross_node(cell, WEIR_SRC)],
                               l->lattice.columns.mark_of[weir_cross_node(cell, WEIR_DST)],
                               weir_cross_protocol(cell), heavy_berth(c, cell, WEIR_SRC, least),
                               heavy_berth(c, cell, WEIR_DST, least));
        uint32_t at = weir_keyset_find(&seen, cell);
        if (at == WEIR_ABSENT)
            l->atoms[at = weir_keyset_add(&seen, cell)] = (struct atom){cell, 0};
        l->atoms[at].weight += c->weights[i];
    }
    l->atom_count = seen.count;
    weir_arena_close(&arena);
    qsort(l->atoms, l->atom_count, sizeof *l->atoms, by_place);
    return true;
}

static bool make_atoms(struct listing *l, bool with_kinds, uint64_t least) {
    const struct weir_lattice *g = &l->lattice;
    l->atoms = calloc(WEIR_MAX(l->cross->cells.count, g->rows.count) + 1, sizeof *l->atoms);
    l->row_starts = calloc(g->rows.count + 1, sizeof *l->row_starts);
    if (!l->atoms || !l->row_starts || (with_kinds && !gather_cells(l, least)))
        return false;
    for (uint32_t r = 0; !with_kinds && r < g->rows.count; r++)
        for (uint32_t c = 0; c < g->columns.count; c++)
            if (g->cells[weir_lattice_at(g, r, c)])
                l->atoms[l->atom_count++] =
                    (struct atom){weir_cross_cell(r, c, 0, 0, 0), g->cells[weir_lattice_at(g, r, c)]};
    for (size_t i = 0; i < l->atom_count; i++)
        l->row_starts[weir_cross_node(l->atoms[i].cell, WEIR_SRC) + 1]++;
    for (uint32_t r = 0; r < g->rows.count; r++)
        l->row_starts[r + 1] += l->row_starts[r];
    return true;
}

static bool is_of_kind(uint64_t kind, uint64_t cell) {
    unsigned src = weir_cross_port_slot(kind, WEIR_SRC), dst = weir_cross_port_slot(kind, WEIR_DST);
    return weir_cross_protocol(kind) == weir_cross_protocol(cell) &&
           (!src || src == weir_cross_port_slot(cell, WEIR_SRC)) &&
           (!dst || dst == weir_cross_port_slot(cell, WEIR_DST));
}

static bool encloses_place(const struct weir_lattice *g, uint64_t outer, uint64_t inner) {
    uint32_t row = weir_cross_node(outer, WEIR_SRC), column = weir_cross_node(outer, WEIR_DST);
    return weir_cross_node(inner, WEIR_SRC) - row < g->rows.marks[row].end - row &&
           weir_cross_node(inner, WEIR_DST) - column < g->columns.marks[column].end - column;
}

static bool encloses(const struct weir_lattice *g, uint64_t outer, uint64_t inner) {
    return encloses_place(g, outer, inner) && is_of_kind(outer, inner);
}

static bool kinds_overlap(uint64_t a, uint64_t b) {
    return is_of_kind(a, b) || (weir_cross_protocol(a) == weir_cross_protocol(b) &&
                                !weir_cross_port_slot(a, WEIR_SRC) != !weir_cross_port_slot(b, WEIR_SRC));
}

/* What a kind's ports may have had before they got their berths, and the most that they can have. */
static struct weir_heavy_port port_bounds(const struct weir_cross *c, uint64_t kind) {
    struct weir_heavy_port all = {UINT64_MAX, 0};
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        const struct weir_heavy_port *b = &c->ports[side].berths[weir_cross_port_slot(kind, side)];
        if (weir_cross_port_slot(kind, side))
            all = (struct weir_heavy_port){WEIR_MIN(all.counted, b->counted + b->missed),
                                           all.missed + b->missed};
    }
    return all;
}

/* The lattice holds this kind's weight, which is `sum` in all. */
static bool add_candidates(struct listing *l, uint64_t kind, uint64_t sum, uint64_t least) {
    const struct weir_lattice *g = &l->lattice;
    struct weir_heavy_port ports = port_bounds(l->cross, kind);
    for (uint32_t r = g->rows.count; r-- > 0;)
        for (uint32_t c = g->columns.count; c-- > 0;) {
            struct weir_estimate e = weir_lattice_weight(g, r, c);
            if (kind) {
                uint64_t most = WEIR_MIN(
                    WEIR_MIN(g->rows.marks[r].weight.high, g->columns.marks[c].weight.high), ports.counted);
                e.high = WEIR_MIN(WEIR_MIN(e.high, sum) + ports.missed, most);
                e.value = e.low + (e.high - e.low) / 2;
            }
            if (e.high < least || e.low == 0)
                continue;
            if (!WEIR_GROW(l->candidates, l->capacity, l->count + 1))
                return false;
            l->candidates[l->count++] = (struct candidate){kind | weir_cross_cell(r, c, 0, 0, 0), e};
        }
    return true;
}

static bool add_kind(struct listing *l, struct atom kind, uint64_t least) {
    struct weir_lattice *g = &l->lattice;
    if (kind.weight + port_bounds(l->cross, kind.cell).missed < least)
        return true;
    memset(g->cells, 0, weir_lattice_at(g, g->rows.count, 0) * sizeof *g->cells);
    for (const struct atom *a = l->atoms; a < l->atoms + l->atom_count; a++)
        if (is_of_kind(kind.cell, a->cell))
            g->cells[weir_lattice_at(g, weir_cross_node(a->cell, WEIR_SRC),
                                     weir_cross_node(a->cell, WEIR_DST))] += a->weight;
    weir_lattice_sum(g);
    return add_candidates(l, kind.cell, kind.weight, least);
}

static int by_first_word(const void *a, const void *b) {
    return WEIR_CMP(*(const uint64_t *)a, *(const uint64_t *)b);
}

/*
 * Kinds with a port come first, and of those the lowest: it is the likeliest to name the service, and then
 * explains the traffic of its clients' ports. Last come the protocols alone.
 */
static bool add_kinds(struct listing *l, uint64_t least) {
    struct kind {
        uint64_t rank;
        struct atom sum;
    } *kinds = malloc((3 * l->atom_count + 1) * sizeof *kinds);
    size_t n = 0;
    if (!kinds)
        return false;
    for (const struct atom *a = l->atoms; a < l->atoms + l->atom_count; a++) {
        uint8_t protocol = weir_cross_protocol(a->cell);
        for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
            unsigned berth = weir_cross_port_slot(a->cell, side);
            kinds[n] = (struct kind){
                (uint64_t)l->cross->ports[side].ports[berth] << 9 | side << 8 | protocol,
                {weir_cross_cell(0, 0, protocol, side == WEIR_SRC ? berth : 0, side == WEIR_DST ? berth : 0),
                 a->weight}};
            n += berth != 0;
        }
        kinds[n++] =
            (struct kind){UINT64_C(1) << 32 | protocol, {weir_cross_cell(0, 0, protocol, 0, 0), a->weight}};
    }
    qsort(kinds, n, sizeof *kinds, by_first_word);
    bool ok = true;
    for (size_t i = 0; ok && i < n; i++)
        if (i + 1 < n && kinds[i + 1].rank == kinds[i].rank)
            kinds[i + 1].sum.weight += kinds[i].sum.weight;
        else
            ok = add_kind(l, kinds[i].sum, least);
    free(kinds);
    return ok;
}

/* The weight of its atoms that lie in any of `count` inner candidates, which may overlap. */
static uint64_t covered(const struct listing *l, uint64_t cell, size_t count) {
    uint32_t row = weir_cross_node(cell, WEIR_SRC);
    uint64_t weight = 0;
    for (size_t i = l->row_starts[row]; i < l->row_starts[l->lattice.rows.marks[row].end]; i++) {
        size_t k = encloses(&l->lattice, cell, l->atoms[i].cell) ? count : 0;
        while (k > 0 && !encloses(&l->lattice, l->candidates[l->inner[k - 1]].cell, l->atoms[i].cell))
            k--;
        weight += k > 0 ? l->atoms[i].weight : 0;
    }
    return weight;
}

/* Decides which candidates are listed, and returns their number. It gives up when they are more than `most`.
 */
static size_t discount(struct listing *l, uint64_t least, size_t most) {
    size_t listed = 0;
    for (struct candidate *x = l->candidates; listed <= most && x < l->candidates + l->count; x++) {
        uint64_t explained = 0;
        size_t inner = 0;
        for (size_t k = 0; k < listed && x->weight.high - explained >= least; k++) {
            const struct candidate *y = &l->candidates[l->listed[k]];
            if (!encloses_place(&l->lattice, x->cell, y->cell) || !kinds_overlap(x->cell, y->cell))
                continue;
            l->inner[inner++] = l->listed[k];
            explained = is_of_kind(x->cell, y->cell) ? WEIR_MAX(explained, y->weight.low) : explained;
        }
        if (inner > 0 && x->weight.high - explained >= least)
            explained = covered(l, x->cell, inner);
        x->own = x->weight.value - explained;
        if (x->weight.high - explained >= least)
            l->listed[listed++] = (size_t)(x - l->candidates);
    }
    return listed;
}

static uint64_t part_of(uint64_t total, double share) {
    return WEIR_MAX((uint64_t)(share * (double)total), 1);
}

static struct weir_heavy item_of(const struct listing *l, const struct candidate *x, enum weir_heavy_by by) {
    struct weir_heavy item = {
        {.protocol = by == WEIR_BY_CLUSTER ? weir_cross_protocol(x->cell) : WEIR_WILD}, x->weight, x->own};
    item.cluster.prefix[WEIR_DST] = l->lattice.columns.marks[weir_cross_node(x->cell, WEIR_DST)].prefix;
    item.cluster.prefix[by == WEIR_BY_DST ? WEIR_DST : WEIR_SRC] =
        l->lattice.rows.marks[weir_cross_node(x->cell, WEIR_SRC)].prefix;
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        item.cluster.port[side] = weir_cross_port_slot(x->cell, side)
                                      ? l->cross->ports[side].ports[weir_cross_port_slot(x->cell, side)]
                                      : WEIR_WILD;
    return item;
}

int weir_heavy_list(struct weir_cross *c, enum weir_heavy_by by, double share, size_t most,
                    struct weir_heavy_list *out) {
    uint64_t total = c->tries[WEIR_SRC].total, least = part_of(total, share);
    struct listing l = {c};
    size_t count = 0;
    *out = (struct weir_heavy_list){.share = share};
    if (weir_lattice_build(&l.lattice, c, by & WEIR_BY_PAIR, least) &&
        make_atoms(&l, by == WEIR_BY_CLUSTER, least) &&
        (by == WEIR_BY_CLUSTER ? add_kinds(&l, least) : add_candidates(&l, 0, total, least)) &&
        (l.listed = calloc(l.count + 1, sizeof *l.listed)) &&
        (l.inner = calloc(l.count + 1, sizeof *l.inner))) {
        while ((count = discount(&l, part_of(total, out->share), most)) > most)
            out->share = out->share < 1 ? WEIR_MIN(out->share * 1.1, 1) : out->share * 2;
        out->items = calloc(count + 1, sizeof *out->items);
    }
    for (; out->items && out->count < count; out->count++)
        out->items[out->count] = item_of(&l, &l.candidates[l.listed[out->count]], by);
    weir_lattice_free(&l.lattice);
    free(l.atoms);
    free(l.row_starts);
    free(l.candidates);
    free(l.listed);
    free(l.inner);
    return out->items ? WEIR_OK : WEIR_ENOMEM;
}
