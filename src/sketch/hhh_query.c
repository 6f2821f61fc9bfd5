/*
 * Terms used in this file:
 * - A kind is a protocol with its heavy ports. Queries of prefixes alone have only one kind.
 * - An atom is the sum of the cells that have the same lattice position and kind.
 * - A candidate is a rectangle of the lattice with a kind. It contains the atoms inside it.
 */
#include "sketch/hhh_query.h"

#include <stdlib.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/error.h"
#include "sketch/hhh_lattice.h"

/* Atoms and kinds are packed like cells, with axis positions for nodes. A kind's port slot 0 is any port. */

struct atom {
    uint64_t cell, weight;
};

struct candidate {
    uint64_t cell;
    struct weir_estimate weight;
    uint64_t own;
};

struct query {
    struct weir_cross *cross;
    struct weir_lattice lattice;
    struct atom *atoms;           /* sorted by row */
    struct candidate *candidates; /* descendants come before their ancestors */
    size_t atom_count, count, capacity;
    size_t *listed, *inner, *row_starts;
};

static int by_position(const void *a, const void *b) {
    uint64_t x = ((const struct atom *)a)->cell, y = ((const struct atom *)b)->cell;
    int order = WEIR_CMP(weir_cross_node(x, WEIR_SRC), weir_cross_node(y, WEIR_SRC));
    return order ? order : WEIR_CMP(x, y);
}

/* The cell's port slot on `side` if that port may weigh `least`, else 0. */
static unsigned heavy_port_slot(const struct weir_cross *c, uint64_t cell, enum weir_side side,
                                uint64_t least) {
    unsigned slot = weir_cross_port_slot(cell, side);
    return slot && c->ports[side].slots[slot].counted + c->ports[side].slots[slot].missed >= least ? slot : 0;
}

static bool gather_cells(struct query *q, uint64_t least) {
    const struct weir_cross *c = q->cross;
    struct weir_arena arena;
    struct weir_keyset seen;
    if (!weir_keyset_open(&seen, &arena, c->cells.count + 1))
        return false;
    for (uint32_t i = 0; i < c->cells.count; i++) {
        uint64_t cell = c->cells.keys[i];
        cell = weir_cross_cell(q->lattice.rows.entry_of[weir_cross_node(cell, WEIR_SRC)],
                               q->lattice.columns.entry_of[weir_cross_node(cell, WEIR_DST)],
                               weir_cross_protocol(cell), heavy_port_slot(c, cell, WEIR_SRC, least),
                               heavy_port_slot(c, cell, WEIR_DST, least));
        uint32_t at = weir_keyset_find(&seen, cell);
        if (at == WEIR_ABSENT) {
            at = weir_keyset_add(&seen, cell);
            q->atoms[at] = (struct atom){cell, 0};
        }
        q->atoms[at].weight += c->weights[i];
    }
    q->atom_count = seen.count;
    weir_arena_close(&arena);
    qsort(q->atoms, q->atom_count, sizeof *q->atoms, by_position);
    return true;
}

static bool make_atoms(struct query *q, bool with_kinds, uint64_t least) {
    const struct weir_lattice *g = &q->lattice;
    q->atoms = calloc(WEIR_MAX(q->cross->cells.count, g->rows.count) + 1, sizeof *q->atoms);
    q->row_starts = calloc(g->rows.count + 1, sizeof *q->row_starts);
    if (!q->atoms || !q->row_starts || (with_kinds && !gather_cells(q, least)))
        return false;
    for (uint32_t r = 0; !with_kinds && r < g->rows.count; r++)
        for (uint32_t c = 0; c < g->columns.count; c++)
            if (g->cells[weir_lattice_at(g, r, c)])
                q->atoms[q->atom_count++] =
                    (struct atom){weir_cross_cell(r, c, 0, 0, 0), g->cells[weir_lattice_at(g, r, c)]};
    for (size_t i = 0; i < q->atom_count; i++)
        q->row_starts[weir_cross_node(q->atoms[i].cell, WEIR_SRC) + 1]++;
    for (uint32_t r = 0; r < g->rows.count; r++)
        q->row_starts[r + 1] += q->row_starts[r];
    return true;
}

static bool is_of_kind(uint64_t kind, uint64_t cell) {
    unsigned src = weir_cross_port_slot(kind, WEIR_SRC), dst = weir_cross_port_slot(kind, WEIR_DST);
    return weir_cross_protocol(kind) == weir_cross_protocol(cell) &&
           (!src || src == weir_cross_port_slot(cell, WEIR_SRC)) &&
           (!dst || dst == weir_cross_port_slot(cell, WEIR_DST));
}

static bool encloses_position(const struct weir_lattice *g, uint64_t outer, uint64_t inner) {
    uint32_t row = weir_cross_node(outer, WEIR_SRC), column = weir_cross_node(outer, WEIR_DST);
    return weir_cross_node(inner, WEIR_SRC) - row < g->rows.entries[row].end - row &&
           weir_cross_node(inner, WEIR_DST) - column < g->columns.entries[column].end - column;
}

static bool encloses(const struct weir_lattice *g, uint64_t outer, uint64_t inner) {
    return encloses_position(g, outer, inner) && is_of_kind(outer, inner);
}

static bool kinds_overlap(uint64_t a, uint64_t b) {
    return is_of_kind(a, b) || (weir_cross_protocol(a) == weir_cross_protocol(b) &&
                                !weir_cross_port_slot(a, WEIR_SRC) != !weir_cross_port_slot(b, WEIR_SRC));
}

/*
 * Bounds from a kind's ports: `counted` is the most that the kind can weigh, and `missed` the most that its
 * ports had before they got their slots.
 */
static struct weir_heavy_port port_bounds(const struct weir_cross *c, uint64_t kind) {
    struct weir_heavy_port all = {UINT64_MAX, 0};
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        const struct weir_heavy_port *b = &c->ports[side].slots[weir_cross_port_slot(kind, side)];
        if (weir_cross_port_slot(kind, side))
            all = (struct weir_heavy_port){WEIR_MIN(all.counted, b->counted + b->missed),
                                           all.missed + b->missed};
    }
    return all;
}

/* Adds the rectangles that may weigh `least`. The lattice must hold this kind's weight, `sum` in total. */
static bool add_candidates(struct query *q, uint64_t kind, uint64_t sum, uint64_t least) {
    const struct weir_lattice *g = &q->lattice;
    struct weir_heavy_port ports = port_bounds(q->cross, kind);
    for (uint32_t r = g->rows.count; r-- > 0;)
        for (uint32_t c = g->columns.count; c-- > 0;) {
            struct weir_estimate e = weir_lattice_weight(g, r, c);
            if (kind) {
                uint64_t most =
                    WEIR_MIN(WEIR_MIN(g->rows.entries[r].weight.high, g->columns.entries[c].weight.high),
                             ports.counted);
                e.high = WEIR_MIN(WEIR_MIN(e.high, sum) + ports.missed, most);
                e.value = e.low + (e.high - e.low) / 2;
            }
            if (e.high < least || e.low == 0)
                continue;
            if (!WEIR_GROW(q->candidates, q->capacity, q->count + 1))
                return false;
            q->candidates[q->count++] = (struct candidate){kind | weir_cross_cell(r, c, 0, 0, 0), e};
        }
    return true;
}

static bool add_kind(struct query *q, struct atom kind, uint64_t least) {
    struct weir_lattice *g = &q->lattice;
    if (kind.weight + port_bounds(q->cross, kind.cell).missed < least)
        return true;
    memset(g->cells, 0, weir_lattice_at(g, g->rows.count, 0) * sizeof *g->cells);
    for (const struct atom *a = q->atoms; a < q->atoms + q->atom_count; a++)
        if (is_of_kind(kind.cell, a->cell))
            g->cells[weir_lattice_at(g, weir_cross_node(a->cell, WEIR_SRC),
                                     weir_cross_node(a->cell, WEIR_DST))] += a->weight;
    weir_lattice_sum(g);
    return add_candidates(q, kind.cell, kind.weight, least);
}

struct ranked_kind {
    uint64_t rank;
    struct atom sum;
};

static int by_rank(const void *a, const void *b) {
    const struct ranked_kind *x = a, *y = b;
    return WEIR_CMP(x->rank, y->rank);
}

/*
 * Adds the candidates of every kind. Kinds with a port come first, lowest port first: that port most likely
 * names the service, and then explains the traffic of the clients' ports. Protocols without a port come last.
 */
static bool add_kinds(struct query *q, uint64_t least) {
    struct ranked_kind *kinds = malloc((3 * q->atom_count + 1) * sizeof *kinds);
    size_t n = 0;
    if (!kinds)
        return false;
    for (const struct atom *a = q->atoms; a < q->atoms + q->atom_count; a++) {
        uint8_t protocol = weir_cross_protocol(a->cell);
        for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
            unsigned slot = weir_cross_port_slot(a->cell, side);
            kinds[n] = (struct ranked_kind){
                (uint64_t)q->cross->ports[side].ports[slot] << 9 | side << 8 | protocol,
                {weir_cross_cell(0, 0, protocol, side == WEIR_SRC ? slot : 0, side == WEIR_DST ? slot : 0),
                 a->weight}};
            n += slot != 0;
        }
        kinds[n++] = (struct ranked_kind){UINT64_C(1) << 32 | protocol,
                                          {weir_cross_cell(0, 0, protocol, 0, 0), a->weight}};
    }
    qsort(kinds, n, sizeof *kinds, by_rank);
    bool ok = true;
    for (size_t i = 0; ok && i < n; i++)
        if (i + 1 < n && kinds[i + 1].rank == kinds[i].rank)
            kinds[i + 1].sum.weight += kinds[i].sum.weight;
        else
            ok = add_kind(q, kinds[i].sum, least);
    free(kinds);
    return ok;
}

/*
 * The weight of the atoms in `cell` that lie in any of the first `count` inner candidates, which may overlap.
 */
static uint64_t covered(const struct query *q, uint64_t cell, size_t count) {
    uint32_t row = weir_cross_node(cell, WEIR_SRC);
    uint64_t weight = 0;
    for (size_t i = q->row_starts[row]; i < q->row_starts[q->lattice.rows.entries[row].end]; i++) {
        size_t k = encloses(&q->lattice, cell, q->atoms[i].cell) ? count : 0;
        while (k > 0 && !encloses(&q->lattice, q->candidates[q->inner[k - 1]].cell, q->atoms[i].cell))
            k--;
        weight += k > 0 ? q->atoms[i].weight : 0;
    }
    return weight;
}

/* Decides which candidates are listed, and returns their number. Stops once the number exceeds `most`. */
static size_t discount(struct query *q, uint64_t least, size_t most) {
    size_t listed = 0;
    for (struct candidate *x = q->candidates; listed <= most && x < q->candidates + q->count; x++) {
        uint64_t explained = 0;
        size_t inner = 0;
        for (size_t k = 0; k < listed && x->weight.high - explained >= least; k++) {
            const struct candidate *y = &q->candidates[q->listed[k]];
            if (!encloses_position(&q->lattice, x->cell, y->cell) || !kinds_overlap(x->cell, y->cell))
                continue;
            q->inner[inner++] = q->listed[k];
            explained = is_of_kind(x->cell, y->cell) ? WEIR_MAX(explained, y->weight.low) : explained;
        }
        if (inner > 0 && x->weight.high - explained >= least)
            explained = covered(q, x->cell, inner);
        x->own = x->weight.value - explained;
        if (x->weight.high - explained >= least)
            q->listed[listed++] = (size_t)(x - q->candidates);
    }
    return listed;
}

static uint64_t part_of(uint64_t total, double share) {
    return WEIR_MAX((uint64_t)(share * (double)total), 1);
}

static struct weir_heavy item_of(const struct query *q, const struct candidate *x, enum weir_heavy_by by) {
    struct weir_heavy item = {
        {.protocol = by == WEIR_BY_CLUSTER ? weir_cross_protocol(x->cell) : WEIR_WILDCARD},
        x->weight,
        x->own};
    item.cluster.prefix[WEIR_DST] = q->lattice.columns.entries[weir_cross_node(x->cell, WEIR_DST)].prefix;
    item.cluster.prefix[by == WEIR_BY_DST ? WEIR_DST : WEIR_SRC] =
        q->lattice.rows.entries[weir_cross_node(x->cell, WEIR_SRC)].prefix;
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        item.cluster.port[side] = weir_cross_port_slot(x->cell, side)
                                      ? q->cross->ports[side].ports[weir_cross_port_slot(x->cell, side)]
                                      : WEIR_WILDCARD;
    return item;
}

static void free_query(struct query *q) {
    weir_lattice_free(&q->lattice);
    free(q->atoms);
    free(q->row_starts);
    free(q->candidates);
    free(q->listed);
    free(q->inner);
}

int weir_heavy_list(struct weir_cross *c, enum weir_heavy_by by, double share, size_t most,
                    struct weir_heavy_list *out) {
    uint64_t total = c->tries[WEIR_SRC].total, least = part_of(total, share);
    struct query q = {c};
    size_t count = 0;
    *out = (struct weir_heavy_list){.share = share};
    if (weir_lattice_build(&q.lattice, c, by & WEIR_BY_PAIR, least) &&
        make_atoms(&q, by == WEIR_BY_CLUSTER, least) &&
        (by == WEIR_BY_CLUSTER ? add_kinds(&q, least) : add_candidates(&q, 0, total, least))) {
        q.listed = calloc(q.count + 1, sizeof *q.listed);
        q.inner = calloc(q.count + 1, sizeof *q.inner);
    }
    if (q.listed && q.inner) {
        count = discount(&q, least, most);
        while (count > most) {
            out->share = out->share < 1 ? WEIR_MIN(out->share * 1.1, 1) : out->share * 2;
            count = discount(&q, part_of(total, out->share), most);
        }
        out->items = calloc(count + 1, sizeof *out->items);
    }
    for (; out->items && out->count < count; out->count++)
        out->items[out->count] = item_of(&q, &q.candidates[q.listed[out->count]], by);
    free_query(&q);
    return out->items ? WEIR_OK : WEIR_ENOMEM;
}

int weir_heavy_list_all(struct weir_cross *c, uint64_t least, struct weir_heavy_list *out) {
    struct query q = {c};
    *out = (struct weir_heavy_list){0};
    if (weir_lattice_build(&q.lattice, c, WEIR_BY_PAIR, least) && make_atoms(&q, true, least) &&
        add_kinds(&q, least))
        out->items = calloc(q.count + 1, sizeof *out->items);
    for (; out->items && out->count < q.count; out->count++)
        out->items[out->count] = item_of(&q, &q.candidates[out->count], WEIR_BY_CLUSTER);
    free_query(&q);
    return out->items ? WEIR_OK : WEIR_ENOMEM;
}

/* ---- The weights of given clusters, heavy or not ---- */

enum {
    BATCH = 64 /* clusters per pass: one bit each in a uint64_t */
};

/*
 * For a trie node, a bit per cluster: the clusters that contain all of its weight, and that may contain some.
 */
struct coverage {
    uint64_t all, some;
};

static void mark_nodes(const struct weir_trie *t, const struct weir_heavy *items, size_t n,
                       enum weir_side side, struct coverage *coverage) {
    memset(coverage, 0, t->used * sizeof *coverage);
    for (size_t i = 0; i < n; i++) {
        struct weir_prefix p = items[i].cluster.prefix[side];
        for (uint32_t node = !weir_addr_is_v4(p.addr); node != WEIR_ABSENT;
             node = weir_trie_child(t, node, p)) {
            coverage[node].some |= UINT64_C(1) << i;
            coverage[node].all |= (uint64_t)(t->nodes[node].len == p.len) << i;
        }
    }
    for (uint32_t node = WEIR_TRIE_ROOTS; node < t->used; node++) {
        coverage[node].all |= coverage[t->nodes[node].parent].all;
        coverage[node].some |= coverage[node].all;
    }
}

static void mark_port_slots(const struct weir_heavy_ports *b, const struct weir_heavy *items, size_t n,
                            enum weir_side side, uint64_t all[WEIR_PORT_SLOTS]) {
    uint64_t any = 0;
    for (size_t i = 0; i < n; i++)
        any |= (uint64_t)(items[i].cluster.port[side] == WEIR_WILDCARD) << i;
    for (unsigned slot = 0; slot <= b->used; slot++)
        all[slot] = any;
    for (size_t i = 0; i < n; i++)
        if (items[i].cluster.port[side] != WEIR_WILDCARD &&
            weir_heavy_ports_find(b, (uint16_t)items[i].cluster.port[side]))
            all[weir_heavy_ports_find(b, (uint16_t)items[i].cluster.port[side])] |= UINT64_C(1) << i;
}

static uint64_t missed_by_ports(const struct weir_cross *c, const struct weir_cluster *x) {
    uint64_t missed = 0;
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        unsigned slot = weir_heavy_ports_find(&c->ports[side], (uint16_t)x->port[side]);
        if (x->port[side] != WEIR_WILDCARD)
            missed += slot ? c->ports[side].slots[slot].missed
                           : weir_heavy_ports_trapped(&c->ports[side], (uint16_t)x->port[side]);
    }
    return missed;
}

static void weigh_batch(const struct weir_cross *c, struct weir_heavy *items, size_t n,
                        struct coverage *coverage[2]) {
    uint64_t slots[2][WEIR_PORT_SLOTS], protocols[256] = {0};
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        mark_nodes(&c->tries[side], items, n, side, coverage[side]);
        mark_port_slots(&c->ports[side], items, n, side, slots[side]);
    }
    for (size_t i = 0; i < n; i++) {
        protocols[(uint8_t)items[i].cluster.protocol] |= UINT64_C(1) << i;
        items[i].weight = (struct weir_estimate){.high = missed_by_ports(c, &items[i].cluster)};
    }
    for (uint32_t k = 0; k < c->cells.count; k++) {
        uint64_t cell = c->cells.keys[k];
        struct coverage src = coverage[WEIR_SRC][weir_cross_node(cell, WEIR_SRC)],
                        dst = coverage[WEIR_DST][weir_cross_node(cell, WEIR_DST)];
        uint64_t kind = protocols[weir_cross_protocol(cell)] &
                        slots[WEIR_SRC][weir_cross_port_slot(cell, WEIR_SRC)] &
                        slots[WEIR_DST][weir_cross_port_slot(cell, WEIR_DST)];
        for (uint64_t some = kind & src.some & dst.some; some; some &= some - 1) {
            int i = __builtin_ctzll(some);
            items[i].weight.low += (src.all & dst.all) >> i & 1 ? c->weights[k] : 0;
            items[i].weight.high += c->weights[k];
        }
    }
}

/*
 * Tightens the upper bound and sets the value. The cells of a prefix's ancestors may belong to any sibling,
 * but the tries bound how much of that weight can be the prefix's.
 */
static void tighten(const struct weir_cross *c, struct weir_heavy *x) {
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        x->weight.high =
            WEIR_MIN(x->weight.high, weir_trie_prefix_upper(&c->tries[side], x->cluster.prefix[side]));
    x->weight.value = x->weight.low + (x->weight.high - x->weight.low) / 2;
}

int weir_heavy_weigh(struct weir_cross *c, struct weir_heavy *items, size_t count) {
    struct coverage *all = malloc(((size_t)c->tries[WEIR_SRC].used + c->tries[WEIR_DST].used) * sizeof *all);
    if (!all)
        return WEIR_ENOMEM;
    weir_trie_update_sums(&c->tries[WEIR_SRC]);
    weir_trie_update_sums(&c->tries[WEIR_DST]);
    for (size_t from = 0; from < count; from += BATCH)
        weigh_batch(c, items + from, WEIR_MIN(count - from, BATCH),
                    (struct coverage *[]){all, all + c->tries[WEIR_SRC].used});
    for (size_t i = 0; i < count; i++)
        tighten(c, &items[i]);
    free(all);
    return WEIR_OK;
}

int weir_heavy_remove(struct weir_cross *c, const struct weir_cluster *cluster) {
    struct coverage *all = malloc(((size_t)c->tries[WEIR_SRC].used + c->tries[WEIR_DST].used) * sizeof *all);
    if (!all)
        return WEIR_ENOMEM;
    struct coverage *coverage[2] = {all, all + c->tries[WEIR_SRC].used};
    struct weir_heavy item = {*cluster};
    uint64_t slots[2][WEIR_PORT_SLOTS];
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        mark_nodes(&c->tries[side], &item, 1, side, coverage[side]);
        mark_port_slots(&c->ports[side], &item, 1, side, slots[side]);
    }
    for (uint32_t k = 0; k < c->cells.count; k++) {
        uint64_t cell = c->cells.keys[k];
        bool inside = weir_cross_protocol(cell) == cluster->protocol;
        for (enum weir_side side = WEIR_SRC; inside && side <= WEIR_DST; side++)
            inside = coverage[side][weir_cross_node(cell, side)].all &&
                     slots[side][weir_cross_port_slot(cell, side)];
        c->weights[k] = inside ? 0 : c->weights[k];
    }
    free(all);
    return WEIR_OK;
}
