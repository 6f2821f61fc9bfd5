#include "analysis/prefix_grids.h"

#include <stdlib.h>

#include "sketch/grid_of_tries_query.h"

enum {
    NODES = 65536
};

#define EPSILON 0.002 /* bounds are at most this share of all bytes apart */

#define SHARE_STEP 1.1 /* the factor by which the share rises until the list is short enough */

struct weir_grids {
    struct weir_grid families[2]; /* IPv4, IPv6 */
};

struct weir_grids *weir_grids_new(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    struct weir_grids *g = weir_arena_alloc(arena, 1, sizeof *g);
    for (unsigned v6 = 0; g && v6 < 2; v6++) {
        struct weir_hhh_options o = {.seed = shape->seed,
                                     .dimensions = 5,
                                     .address_bits = v6 ? 128 : 32,
                                     .stride = 8,
                                     .scheme = shape->scheme == WEIR_BY_GRID_OF_TRIES
                                                   ? WEIR_HHH_GRID_OF_TRIES
                                                   : WEIR_HHH_RECTANGLE_SEARCH,
                                     .epsilon = EPSILON};
        o.nodes = WEIR_MAX(weir_scaled(shape, NODES), weir_grid_min_nodes(&o));
        weir_grid_init(&g->families[v6], arena, &o);
    }
    return g;
}

void weir_grids_reset(struct weir_grids *g) {
    weir_grid_reset(&g->families[0]);
    weir_grid_reset(&g->families[1]);
}

/* A record with an address of each family is in no pair of prefixes. */
WEIR_NOINLINE void weir_grids_add(struct weir_grids *g, const struct weir_cross_input *items, size_t n) {
    for (const struct weir_cross_input *x = items; x < items + n; x++) {
        struct weir_cluster c = {.protocol = x->protocol};
        bool v4 = weir_addr_is_v4(x->addrs[WEIR_SRC]);
        for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
            c.prefix[side].addr = v4 ? (struct weir_addr){x->addrs[side].lo << 32, 0} : x->addrs[side];
            c.port[side] = x->has_ports ? x->ports[side] : WEIR_WILDCARD;
        }
        if (v4 == weir_addr_is_v4(x->addrs[WEIR_DST]))
            weir_grid_add(&g->families[!v4], &c, x->weight);
    }
}

void weir_grids_merge(struct weir_grids *g, struct weir_grids *other) {
    weir_grid_merge(&g->families[0], &other->families[0]);
    weir_grid_merge(&g->families[1], &other->families[1]);
}

/*
 * Appends to `out` the entries of one family's list that still weigh `least` bytes once their heavy
 * descendants are discounted. IPv4 prefixes are converted back to weir's form of address.
 */
static void add_discounted(const struct weir_heavy_list *all, bool v6, enum weir_heavy_by by, uint64_t least,
                           struct weir_heavy_list *out) {
    struct weir_heavy *items = out->items + out->count;
    size_t n = 0;
    for (const struct weir_heavy *h = all->items; h && h < all->items + all->count; h++)
        if ((h->cluster.protocol != WEIR_WILDCARD) == (by == WEIR_BY_CLUSTER) && h->weight.high >= least &&
            h->weight.low > 0)
            items[n++] = *h;
    n = weir_grid_discount(items, n, least);
    for (size_t i = 0; !v6 && i < 2 * n; i++) {
        struct weir_addr *a = &items[i / 2].cluster.prefix[i % 2].addr;
        *a = weir_addr_v4((uint32_t)(a->hi >> 32));
    }
    out->count += n;
}

int weir_grids_list(struct weir_grids *g, enum weir_heavy_by by, double share, size_t most,
                    struct weir_heavy_list *out) {
    struct weir_heavy_list all[2] = {0};
    double total = (double)(g->families[0].total + g->families[1].total);
    *out = (struct weir_heavy_list){.share = share};
    if (weir_grid_list(&g->families[0], (uint64_t)(share * total) + 1, &all[0]) == WEIR_OK &&
        weir_grid_list(&g->families[1], (uint64_t)(share * total) + 1, &all[1]) == WEIR_OK)
        out->items = calloc(all[0].count + all[1].count + 1, sizeof *out->items);
    while (out->items) {
        out->count = 0;
        for (unsigned v6 = 0; v6 < 2; v6++)
            add_discounted(&all[v6], v6, by, (uint64_t)(out->share * total) + 1, out);
        if (out->count <= most)
            break;
        out->share *= SHARE_STEP;
    }
    free(all[0].items);
    free(all[1].items);
    return out->items ? WEIR_OK : WEIR_ENOMEM;
}
