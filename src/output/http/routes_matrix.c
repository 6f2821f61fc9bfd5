/* The routes for AMON's views: the databrick, the hosts in its bins, and its connectivity graphs. */
#include <inttypes.h>
#include <stdlib.h>

#include "analysis/matrix_bins.h"
#include "base/hash.h"
#include "input/lists/labels.h"
#include "output/http/routes.h"
#include "output/render/json_findings.h"
#include "output/render/json_report.h"
#include "output/render/json_values.h"
#include "stats/connectivity_graph.h"

enum {
    NAMED_HOSTS = 400, /* default rows of each ranking */
    DEFAULT_FRAMES = 48,
    MAX_FRAMES = 120,
};

/* Builds the connectivity graphs: of sources in out[0], and of destinations in out[1]. */
static void graphs_of(const struct weir_databrick *brick, struct weir_graph out[2]) {
    uint64_t cells[WEIR_BINS * WEIR_BINS];
    for (unsigned cell = 0; cell < WEIR_BINS * WEIR_BINS; cell++)
        cells[cell] = brick->cells[cell / WEIR_BINS][cell % WEIR_BINS].packets;
    weir_graph_of_largest(cells, WEIR_GRAPH_CELLS, &out[1], &out[0]);
}

static json_t *graph_json(const struct weir_graph *graph, bool with_edges) {
    json_t *degrees = json_array(), *edges = with_edges ? json_array() : NULL;
    struct weir_graph shared;
    weir_graph_shared(graph, &shared);
    for (unsigned bin = 0; bin < WEIR_BINS; bin++) {
        degrees = weir_json_append(degrees, json_integer(weir_graph_degree(graph, bin)));
        if (with_edges)
            edges = weir_json_append(
                edges, json_sprintf("%016" PRIx64 "%016" PRIx64, shared.rows[bin][1], shared.rows[bin][0]));
    }
    return json_pack("{sosiso*}", "degrees", degrees, "clique",
                     (int)weir_graph_clique(&shared, WEIR_CLIQUE_STEPS), "edges", edges);
}

/* The databrick bin of an address, or -1 if `text` is not an address. */
static int bin_of(const struct weir_call *c, const char *text) {
    struct weir_addr a;
    return weir_addr_parse(text, &a) ? weir_bin_of(&c->labels->networks, a,
                                                   weir_hash_addr(a, weir_store_seed(c->history.stores[0])))
                                     : -1;
}

/*
 * Merges the rankings by bytes, by[0], and by packets, by[1]. Each row has the bins of its address or pair.
 */
static json_t *hosts_json(const struct weir_call *c, const struct weir_list by[2]) {
    json_t *rows = json_array(), *seen = json_object();
    for (unsigned packets = 0; packets < 2; packets++)
        for (size_t i = 0; i < by[packets].count; i++) {
            struct weir_row row = by[packets].rows[i];
            if (json_object_get(seen, row.key) || row.amount.value <= by[packets].untracked)
                continue;
            json_object_set_new(seen, row.key, json_null());
            json_t *object = json_pack("{sssIsI}", "key", row.key, "bytes",
                                       weir_json_int((packets ? row.other : row.amount).value), "packets",
                                       weir_json_int((packets ? row.amount : row.other).value));
            char *second = strstr(row.key, WEIR_PAIR_SEPARATOR);
            if (second)
                *second++ = '\0';
            else
                object = weir_json_labelled(object, "name", weir_label_of_key(c->labels, row.key));
            rows = weir_json_append(
                rows, weir_json_set(object, "bins",
                                    second ? json_pack("[ii]", bin_of(c, row.key), bin_of(c, second))
                                           : json_pack("[i]", bin_of(c, row.key))));
        }
    json_decref(seen);
    return rows;
}

static int write_matrix(const struct weir_call *c, const struct weir_report *matrix,
                        const struct weir_report *top) {
    struct weir_graph graphs[2];
    json_t *reserved = json_array();
    for (unsigned bin = 0; bin < c->labels->networks.bins; bin++)
        reserved = weir_json_append(reserved, json_string(c->labels->networks.bin_names[bin]));
    graphs_of(matrix->matrix, graphs);
    fputc('{', c->out);
    bool ok = weir_json_write(json_pack("{sisoso s{sososo} s{soso}}", "schema", 1, "reserved", reserved,
                                        "amon", weir_signals_json(&matrix->findings.signals), "hosts", "src",
                                        hosts_json(c, &top->lists[WEIR_TOP_SRC_BYTES]), "dst",
                                        hosts_json(c, &top->lists[WEIR_TOP_DST_BYTES]), "pair",
                                        hosts_json(c, &top->lists[WEIR_TOP_PAIR_BYTES]), "graphs", "src",
                                        graph_json(&graphs[0], true), "dst", graph_json(&graphs[1], true)),
                              JSON_EMBED, c->out);
    for (int packets = 0; packets < 2; packets++) {
        fprintf(c->out, ",\"%s\":[", packets ? "packets" : "bytes");
        for (unsigned i = 0; i < WEIR_BINS * WEIR_BINS; i++) {
            const struct weir_volume *cell = &matrix->matrix->cells[i / WEIR_BINS][i % WEIR_BINS];
            fprintf(c->out, "%s%" PRIu64, i ? "," : "", packets ? cell->packets : cell->bytes);
        }
        fputc(']', c->out);
    }
    fputc('}', c->out);
    return ok ? WEIR_OK : weir_err_no_memory(c->err);
}

int weir_route_matrix(struct weir_call *c) {
    struct weir_report matrix = {0}, top = {0};
    c->report.top = weir_call_param(c, "top") ? c->report.top : NAMED_HOSTS;
    int rc = weir_history_report(&c->history, &c->span, &weir_matrix, &c->report, &matrix, c->err);
    rc = rc ? rc : weir_history_report(&c->history, &c->span, &weir_top, &c->report, &top, c->err);
    rc = rc ? rc : write_matrix(c, &matrix, &top);
    weir_report_free(&matrix);
    weir_report_free(&top);
    return rc;
}

int weir_route_degrees(struct weir_call *c) {
    struct weir_point *points = NULL;
    size_t count = 0;
    int64_t step = 0;
    uint64_t max_points = DEFAULT_FRAMES;
    int rc = weir_call_uint_param(c, "points", 1, MAX_FRAMES, &max_points);
    rc = rc ? rc : weir_call_series(c, max_points, &points, &count, &step);
    fprintf(c->out, "{\"schema\":1,\"step\":%" PRId64 ",\"points\":[", step / WEIR_SECOND);
    for (size_t i = 0; rc == WEIR_OK && i < count; i++) {
        struct weir_report report;
        struct weir_graph graphs[2];
        rc = weir_history_report(&c->history,
                                 &(struct weir_span){points[i].start, points[i].end, c->span.sensor},
                                 &weir_matrix, &c->report, &report, c->err);
        if (rc == WEIR_OK) {
            graphs_of(report.matrix, graphs);
            fputs(i ? "," : "", c->out);
            rc = weir_call_write_json(c, json_pack("{sososo}", "time", weir_json_time(points[i].start), "src",
                                                   graph_json(&graphs[0], false), "dst",
                                                   graph_json(&graphs[1], false)));
        }
        weir_report_free(&report);
    }
    fputs("]}", c->out);
    free(points);
    return rc;
}
