/* The route that explains a spike: the clusters that grew against the time before. */
#include <stdlib.h>

#include "analysis/cluster_filter.h"
#include "analysis/cluster_growth.h"
#include "analysis/prefixes.h"
#include "model/port_names.h"
#include "output/http/routes.h"
#include "output/render/json_values.h"
#include "store/sqlite/covered_time.h"
#include "store/sqlite/time_before.h"

enum {
    DEFAULT_CLUSTERS = 10,
    ARENA_BYTES = 48 << 20, /* of address space, for three states of the prefixes analysis */
};

/* The summaries of one of the two periods, while they are merged. */
struct period {
    struct weir_part_reader *reader;
    void *sum, *next; /* states of the prefixes analysis; `next` is empty between summaries */
    struct weir_point totals;
    struct weir_sampling sampling;
    struct weir_covered_time time;
};

static int add_row(void *context, const struct weir_stored_row *row, struct weir_err *err) {
    struct period *p = context;
    struct weir_wire w;
    bool first = p->time.count == 0;
    p->totals.start = first ? row->start : WEIR_MIN(p->totals.start, row->start);
    p->totals.end = WEIR_MAX(p->totals.end, row->end);
    weir_volume_add(&p->totals.volume, row->volume);
    if (!weir_covered_time_add(&p->time, row))
        return weir_err_no_memory(err);
    int rc = weir_part_reader_sampling(p->reader, row->blob, &p->sampling, err);
    rc = rc ? rc : weir_part_reader_open(p->reader, row->blob, weir_prefixes.name, &w, err);
    if (rc != WEIR_OK || !w.reading)
        return rc;
    weir_prefixes.wire(first ? p->sum : p->next, &w);
    if (w.bad)
        return weir_summary_damaged(err);
    if (!first) {
        weir_prefixes.merge(p->sum, p->next);
        weir_prefixes.reset(p->next);
    }
    return WEIR_OK;
}

static int read_period(struct weir_call *c, struct weir_span span, struct period *p) {
    int rc = weir_history_each_in_report(&c->history, &span, add_row, p, c->err);
    p->totals.covered = weir_covered_time_sum(&p->time);
    return rc;
}

static struct weir_compared_period compared(const struct period *p) {
    return (struct weir_compared_period){weir_prefixes_cross(p->sum), p->sampling, p->totals.covered};
}

static int explain(struct weir_call *c, struct period *spike, struct period *before,
                   struct weir_growth *growth) {
    spike->totals = (struct weir_point){c->span.from};
    int rc = read_period(c, c->span, spike);
    if (spike->time.count == 0)
        spike->totals.end = c->span.to;
    struct weir_span span = {.sensor = c->span.sensor};
    rc = rc ? rc : weir_history_time_before(&c->history, &spike->totals, &span, c->err);
    if (rc == WEIR_OK && span.from < span.to)
        rc = read_period(c, span, before);
    if (rc != WEIR_OK || spike->totals.covered == 0 || before->totals.covered == 0)
        return rc;
    size_t top = weir_call_param(c, "top") ? c->report.top : DEFAULT_CLUSTERS;
    struct weir_compared_period now = compared(spike), earlier = compared(before);
    return weir_growth_explain(&now, &earlier, top, growth) == WEIR_OK ? WEIR_OK : weir_err_no_memory(c->err);
}

static json_t *period_json(const struct weir_point *p) {
    return json_pack("{sososIsI}", "from", weir_json_time(p->start), "to", weir_json_time(p->end), "seconds",
                     (json_int_t)(p->covered / WEIR_SECOND), "bytes", weir_json_int(p->volume.bytes));
}

static json_t *port_json(int32_t port) {
    return port == WEIR_WILDCARD ? json_null() : json_integer(port);
}

static json_t *cluster_json(const struct weir_grown_cluster *item, const struct weir_labels *labels) {
    const struct weir_cluster *x = &item->cluster;
    char key[WEIR_CLUSTER_TEXT], src[WEIR_ADDR_TEXT], dst[WEIR_ADDR_TEXT], filter[WEIR_CLUSTER_FILTER_TEXT];
    char protocol[WEIR_PROTOCOL_TEXT];
    return json_pack("{sssssssssososssosososIss*ss*}", "key", weir_cluster_key(x, key), "src",
                     weir_prefix_format(x->prefix[WEIR_SRC], src), "dst",
                     weir_prefix_format(x->prefix[WEIR_DST], dst), "protocol",
                     weir_protocol_format((uint8_t)x->protocol, protocol), "src_port",
                     port_json(x->port[WEIR_SRC]), "dst_port", port_json(x->port[WEIR_DST]), "filter",
                     weir_cluster_filter(x, filter), "bytes", weir_json_estimate(item->bytes), "before",
                     weir_json_estimate(item->before), "growth", weir_json_estimate(item->growth), "own",
                     weir_json_int(item->own), "src_name", weir_label_of(labels, x->prefix[WEIR_SRC]).name,
                     "dst_name", weir_label_of(labels, x->prefix[WEIR_DST]).name);
}

static json_t *growth_json(const struct weir_call *c, const struct period *spike, const struct period *before,
                           const struct weir_growth *growth) {
    json_t *clusters = json_array();
    for (size_t i = 0; i < growth->count; i++)
        clusters = weir_json_append(clusters, cluster_json(&growth->items[i], c->labels));
    return json_pack("{sisososo}", "schema", 1, "period", period_json(&spike->totals), "before",
                     before->totals.covered ? period_json(&before->totals) : json_null(), "clusters",
                     clusters);
}

int weir_route_growth(struct weir_call *c) {
    struct weir_summary_shape shape = {weir_store_seed(c->history.stores[0])};
    struct weir_part_reader reader = {shape.seed};
    struct weir_growth growth = {0};
    struct weir_arena arena;
    if (weir_arena_open(&arena, ARENA_BYTES) != WEIR_OK)
        return weir_err_no_memory(c->err);
    weir_arena_no_huge_pages(&arena);
    void *next = weir_prefixes.create(&arena, &shape);
    struct period spike = {&reader, weir_prefixes.create(&arena, &shape), next};
    struct period before = {&reader, weir_prefixes.create(&arena, &shape), next};
    int rc = arena.exhausted ? weir_err_no_memory(c->err) : explain(c, &spike, &before, &growth);
    rc = rc ? rc : weir_call_write_json(c, growth_json(c, &spike, &before, &growth));
    free(growth.items);
    free(spike.time.rows);
    free(before.time.rows);
    weir_part_reader_free(&reader);
    weir_arena_close(&arena);
    return rc;
}
