/* The route for the traffic of one address or prefix: the sum of each stored summary's own bounds. */
#include <stdlib.h>

#include "analysis/prefix_traffic.h"
#include "output/http/routes.h"
#include "output/render/json_values.h"
#include "store/sqlite/covered_time.h"

enum {
    DEFAULT_POINTS = 60,
    MAX_POINTS = 2000,   /* that a request may name, as for a series */
    FINEST_POINTS = 300, /* that it gets: each point takes up to 15 windows, and each is read */
};

struct point {
    int64_t start;
    struct weir_covered_time time;
    struct weir_prefix_traffic traffic;
};

struct chart {
    struct weir_prefix prefix;
    struct weir_prefix_reader reader;
    struct point *points;
    size_t count;
    int64_t step;
};

static int add_row(void *context, const struct weir_stored_row *row, struct weir_err *err) {
    struct chart *chart = context;
    struct point *point = &chart->points[row->point];
    struct weir_prefix_traffic traffic;
    int rc = weir_prefix_traffic_read(&chart->reader, row->blob, chart->prefix, &traffic, err);
    if (rc != WEIR_OK)
        return rc;
    point->start = row->point_start;
    weir_prefix_traffic_add(&point->traffic, &traffic);
    return weir_covered_time_add(&point->time, row) ? WEIR_OK : weir_err_no_memory(err);
}

static json_t *bytes_json(const struct weir_prefix_traffic *traffic, enum weir_side side) {
    return weir_json_estimate(weir_sampling_widen(&traffic->sampling, traffic->bytes[side], false));
}

static json_t *chart_json(const struct weir_call *c, const struct chart *chart) {
    char text[WEIR_ADDR_TEXT];
    struct weir_prefix_traffic total = {0};
    json_t *points = json_array();
    for (struct point *p = chart->points; p < chart->points + chart->count; p++) {
        if (p->time.count == 0)
            continue;
        weir_prefix_traffic_add(&total, &p->traffic);
        points = weir_json_append(
            points, json_pack("{sosIsoso}", "time", weir_json_time(p->start), "seconds",
                              (json_int_t)(weir_covered_time_sum(&p->time) / WEIR_SECOND), "in",
                              bytes_json(&p->traffic, WEIR_DST), "out", bytes_json(&p->traffic, WEIR_SRC)));
    }
    json_t *all =
        json_pack("{sisss{so}s{so}sIso}", "schema", 1, "prefix", weir_prefix_format(chart->prefix, text),
                  "in", "bytes", bytes_json(&total, WEIR_DST), "out", "bytes", bytes_json(&total, WEIR_SRC),
                  "step", (json_int_t)(chart->step / WEIR_SECOND), "points", points);
    return weir_json_labelled(all, "name", weir_label_of(c->labels, chart->prefix));
}

static int fill_chart(struct weir_call *c, size_t max_points, struct chart *chart) {
    int rc = weir_prefix_reader_open(&chart->reader, weir_store_seed(c->history.stores[0]), c->err);
    rc = rc ? rc : weir_history_extent(&c->history, &c->span, c->err);
    if (rc == WEIR_OK && c->span.from < c->span.to)
        rc = weir_history_each_in_span(&c->history, &c->span, max_points, DEFAULT_POINTS, &chart->step,
                                       add_row, chart, c->err);
    weir_prefix_reader_close(&chart->reader);
    return rc;
}

int weir_route_prefix(struct weir_call *c) {
    struct chart chart = {.step = WEIR_SECOND};
    const char *query = weir_call_param(c, "q");
    uint64_t max_points = DEFAULT_POINTS;
    if (!query || !weir_prefix_parse(query, &chart.prefix))
        return weir_err_set(c->err, WEIR_EUSAGE,
                            "q '%.60s': expected an address or a prefix, such as 192.0.2.0/24",
                            query ? query : "");
    if (weir_call_uint_param(c, "points", 1, MAX_POINTS, &max_points) != WEIR_OK)
        return WEIR_EUSAGE;
    max_points = WEIR_MIN(max_points, FINEST_POINTS);
    chart.count = max_points + WEIR_SPARE_POINTS;
    chart.points = calloc(chart.count, sizeof *chart.points);
    if (!chart.points)
        return weir_err_no_memory(c->err);
    int rc = fill_chart(c, max_points, &chart);
    rc = rc ? rc : weir_call_write_json(c, chart_json(c, &chart));
    for (size_t i = 0; i < chart.count; i++)
        free(chart.points[i].time.rows);
    free(chart.points);
    return rc;
}
