/* The weights of given clusters, heavy or not, read off a cross product. */
#include <stdlib.h>

#include "base/error.h"
#include "sketch/hhh_query.h"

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
