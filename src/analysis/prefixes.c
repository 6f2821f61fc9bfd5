/* Which prefixes carry the traffic? By source, by destination, by pair and by cluster, in bytes. */
#include "analysis/prefixes.h"

#include <stdio.h>
#include <stdlib.h>

#include "analysis/analysis.h"
#include "analysis/prefix_grids.h"
#include "base/error.h"
#include "sketch/hhh_query.h"

enum {
    NODES = 16384,
    CELLS = 65536,
    /* A stored summary is trimmed to these sizes. */
    STORED_NODES = 8192,
    STORED_CELLS = 8192,
};

/* One side's bounds are at most 0.1% of all bytes apart, and a pair's 0.2%. */
#define EPSILON 0.001

struct prefixes {
    struct weir_cross cross;
    struct weir_grids *grids; /* for pairs and clusters with --hhh grid or rectangle; else NULL */
};

struct weir_cross *weir_prefixes_cross(void *state) {
    struct prefixes *p = state;
    return &p->cross;
}

static void *create(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    struct prefixes *p = weir_arena_alloc(arena, 1, sizeof *p);
    if (!p)
        return NULL;
    weir_cross_init(&p->cross, arena, WEIR_MIN(weir_scaled(shape, NODES), 1 << WEIR_NODE_BITS),
                    weir_scaled(shape, CELLS), EPSILON);
    p->grids = shape->scheme ? weir_grids_new(arena, shape) : NULL;
    return p;
}

WEIR_INLINE void set_input(struct weir_cross_input *x, const struct weir_record *r) {
    x->addrs[WEIR_SRC] = r->flow.src;
    x->addrs[WEIR_DST] = r->flow.dst;
    x->weight = r->volume.bytes;
    x->ports[WEIR_SRC] = r->flow.src_port;
    x->ports[WEIR_DST] = r->flow.dst_port;
    x->protocol = r->flow.protocol;
    x->has_ports = r->flow.transport == WEIR_HAS_PORTS;
}

/* Adds the first `count` records, or with `positions` those that it lists. */
WEIR_INLINE void add_records(struct prefixes *p, const struct weir_record *records, const uint16_t *positions,
                             size_t count) {
    struct weir_cross_input items[WEIR_CHUNK];
    for (size_t from = 0; from < count; from += WEIR_CHUNK) {
        size_t n = WEIR_MIN(count - from, WEIR_CHUNK);
        for (size_t i = 0; i < n; i++) {
            set_input(&items[i], &records[positions ? positions[from + i] : from + i]);
            if (!positions)
                weir_prefetch_record(records, from + i + WEIR_RECORDS_AHEAD);
        }
        weir_cross_add(&p->cross, items, n);
        if (p->grids)
            weir_grids_add(p->grids, items, n);
    }
}

static void add_spread_flood(struct prefixes *p, const struct weir_flood_packets *flood,
                             const struct weir_record *records) {
    struct weir_cross_spread spread;
    uint16_t left[WEIR_MOST_BATCH_RECORDS];
    size_t left_count = 0;
    set_input(&spread.model, records);
    spread.is_fixed[WEIR_SRC] = flood->has_one_src_port || !spread.model.has_ports;
    spread.is_fixed[WEIR_DST] = flood->has_one_dst_port || !spread.model.has_ports;
    weir_cross_spread_begin(&p->cross, &spread);
    for (size_t i = 0, n = flood->count; i < n; i++) {
        const struct weir_flow *f = &records[i].flow;
        weir_prefetch_record(records, i + WEIR_RECORDS_AHEAD);
        if (!weir_addr_is_v4(f->src) ||
            !weir_cross_spread_add(&p->cross, &spread, (uint32_t)f->src.lo, f->src_port, f->dst_port,
                                   records[i].volume.bytes))
            left[left_count++] = (uint16_t)i;
    }
    weir_cross_spread_end(&p->cross, &spread);
    add_records(p, records, left, left_count);
}

static void add_batch(void *self, void *stream_state, const struct weir_batch *batch) {
    (void)stream_state;
    struct prefixes *p = self;
    const struct weir_record *flood = batch->records + weir_batch_regular(batch);
    add_records(p, batch->records, NULL, weir_batch_regular(batch));
    if (batch->flood.count == 0)
        return;
    if (batch->flood.has_one_dst && !p->grids && weir_addr_is_v4(flood->flow.dst)) {
        add_spread_flood(p, &batch->flood, flood);
        return;
    }
    weir_cross_begin_folding(&p->cross);
    add_records(p, flood, NULL, batch->flood.count);
    weir_cross_end_folding(&p->cross);
}
WEIR_UPDATE_BY(update_prefixes, add_batch)

static void merge(void *self, void *other) {
    struct prefixes *p = self, *o = other;
    weir_cross_merge(&p->cross, &o->cross);
    if (p->grids)
        weir_grids_merge(p->grids, o->grids);
}

static void reset(void *self) {
    struct prefixes *p = self;
    weir_cross_reset(&p->cross);
    if (p->grids)
        weir_grids_reset(p->grids);
}

static int list_by(struct prefixes *p, enum weir_heavy_by by, const struct weir_report_options *options,
                   struct weir_list *list) {
    struct weir_heavy_list heavy;
    int rc = p->grids && by >= WEIR_BY_PAIR
                 ? weir_grids_list(p->grids, by, options->min_share, options->top, &heavy)
                 : weir_heavy_list(&p->cross, by, options->min_share, options->top, &heavy);
    if (rc == WEIR_OK)
        rc = weir_list_start(list, heavy.count);
    for (size_t i = 0; rc == WEIR_OK && i < heavy.count; i++) {
        const struct weir_heavy *h = &heavy.items[i];
        struct weir_row row = {.amount = h->weight, .own = h->own};
        if (by >= WEIR_BY_PAIR)
            weir_cluster_key(&h->cluster, row.key);
        else
            weir_prefix_format(h->cluster.prefix[by == WEIR_BY_DST], row.key);
        weir_list_offer(list, &row);
    }
    if (rc == WEIR_OK)
        weir_list_finish(list);
    list->threshold = (uint64_t)(heavy.share * (double)p->cross.tries[WEIR_SRC].total);
    free(heavy.items);
    return rc;
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    bool failed = list_by(self, WEIR_BY_SRC, options, &out->lists[WEIR_PREFIXES_SRC]) ||
                  list_by(self, WEIR_BY_DST, options, &out->lists[WEIR_PREFIXES_DST]) ||
                  list_by(self, WEIR_BY_PAIR, options, &out->lists[WEIR_PREFIXES_PAIR]) ||
                  list_by(self, WEIR_BY_CLUSTER, options, &out->lists[WEIR_PREFIXES_CLUSTER]);
    return failed ? WEIR_ENOMEM : WEIR_OK;
}

static void wire(void *self, struct weir_wire *w) {
    struct prefixes *p = self;
    weir_cross_trim(&p->cross, STORED_NODES, STORED_CELLS);
    weir_cross_wire(&p->cross, w);
}

void weir_prefixes_read_tries(void *state, struct weir_wire *w) {
    struct weir_cross *c = weir_prefixes_cross(state);
    weir_cross_reset(c);
    weir_cross_wire_sides(c, w);
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        weir_trie_update_sums(&c->tries[side]);
}

static void gauge(const void *self, double fill[WEIR_FILLS]) {
    const struct prefixes *p = self;
    fill[WEIR_FILL_PREFIXES] = weir_cross_fill(&p->cross);
}

const struct weir_analysis weir_prefixes = {
    .name = "prefixes",
    .create = create,
    .update = update_prefixes,
    .merge = merge,
    .reset = reset,
    .report = report,
    .wire = wire,
    .gauge = gauge,
};
