/* The routes on what the stores hold. */
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/dynamic_array.h"
#include "output/http/routes.h"
#include "output/render/json_findings.h"
#include "output/render/json_report.h"
#include "output/render/json_values.h"
#include "output/render/search_results.h"
#include "output/render/service_inventory.h"
#include "store/archive/search.h"

enum {
    MOST_POINTS = 2000,
    MOST_SERVICES = 2000,
    MOST_FLOWS = 10000,
};

int weir_route_report(struct weir_call *c) {
    struct weir_report report = {0};
    uint64_t services = UINT32_MAX;
    int rc = weir_call_count(c, "services", 0, UINT32_MAX, &services);
    rc = rc ? rc : weir_history_report(&c->history, &c->span, NULL, &c->report, &report, c->err);
    report.labels = c->labels;
    report.service_count = WEIR_MIN(report.service_count, services);
    if (rc == WEIR_OK && weir_report_json(&report, c->out) != WEIR_OK)
        rc = weir_err_no_memory(c->err);
    weir_report_free(&report);
    return rc;
}

int weir_call_series(struct weir_call *c, size_t most, struct weir_point **points, size_t *count,
                     int64_t *step) {
    *points = NULL;
    *count = 0;
    int rc = weir_history_extent(&c->history, &c->span, c->err);
    return rc ? rc : weir_history_series(&c->history, c->span, most, points, count, step, c->err);
}

int weir_route_series(struct weir_call *c) {
    struct weir_point *points = NULL;
    size_t count = 0;
    int64_t step = 0;
    uint64_t most = 300;
    int rc = weir_call_count(c, "points", 1, MOST_POINTS, &most);
    rc = rc ? rc : weir_call_series(c, most, &points, &count, &step);
    json_t *rows = json_array();
    for (size_t i = 0; i < count; i++) {
        const struct weir_point *p = &points[i];
        rows = weir_json_and(rows, json_pack("{sosIsIsIsIsisI}", "time", weir_json_time(p->start), "seconds",
                                             (json_int_t)(p->covered / WEIR_SECOND), "packets",
                                             weir_json_int(p->volume.packets), "bytes",
                                             weir_json_int(p->volume.bytes), "flows", weir_json_int(p->flows),
                                             "clique", (int)p->clique, "lost", weir_json_int(p->lost)));
    }
    free(points);
    json_t *all =
        json_pack("{sisIso}", "schema", 1, "step", (json_int_t)(step / WEIR_SECOND), "points", rows);
    if (rc != WEIR_OK)
        json_decref(all);
    return rc ? rc : weir_call_json(c, all);
}

static bool find_evidence(const struct weir_call *c, uint64_t id, char path[PATH_MAX]) {
    for (size_t i = 0; i < c->api->stores.count; i++)
        if (access(weir_evidence_path(c->api->stores.items[i], id, path), R_OK) == 0)
            return true;
    return false;
}

/* Leaves it 0 if there is none. */
static int take_id(const struct weir_call *c, uint64_t *id) {
    const char *text = weir_call_text(c, "id");
    *id = text && strlen(text) == 16 && strspn(text, "0123456789abcdef") == 16 ? strtoull(text, NULL, 16) : 0;
    return text && !*id
               ? weir_err_set(c->err, WEIR_EUSAGE, "id '%.40s': expected the 16 digits of an incident", text)
               : WEIR_OK;
}

int weir_route_incidents(struct weir_call *c) {
    struct weir_findings found = {0};
    char path[PATH_MAX];
    uint64_t id;
    int rc = take_id(c, &id);
    for (size_t i = 0; rc == WEIR_OK && i < c->history.count; i++) {
        struct weir_store *s = c->history.stores[i];
        weir_store_begin(s);
        id ? weir_store_incident(s, id, &found) : weir_store_incidents(s, c->span, &found);
        rc = weir_store_end(s, c->err);
    }
    fprintf(c->out, "{\"schema\":1,\"omitted\":%" PRIu64 ",\"incidents\":[", found.incidents_omitted);
    for (size_t i = 0; rc == WEIR_OK && i < found.incident_count; i++) {
        fputs(i ? "," : "", c->out);
        rc = weir_call_json(c, weir_json_with(weir_incident_json(&found.incidents[i], c->labels), "has_pcap",
                                              json_boolean(find_evidence(c, found.incidents[i].id, path))));
    }
    fputs("]}", c->out);
    free(found.incidents);
    return rc;
}

int weir_route_evidence(struct weir_call *c) {
    char path[PATH_MAX], piece[8192];
    uint64_t id;
    if (take_id(c, &id) != WEIR_OK)
        return WEIR_EUSAGE;
    FILE *in = find_evidence(c, id, path) ? fopen(path, "rbe") : NULL;
    if (!in)
        return weir_err_set(c->err, WEIR_EABSENT, "no packets are kept of that incident");
    for (size_t n; (n = fread(piece, 1, sizeof piece, in)) > 0;)
        fwrite(piece, 1, n, c->out);
    fclose(in);
    return WEIR_OK;
}

int weir_route_services(struct weir_call *c) {
    struct weir_inventory_query query = {c->span, weir_call_text(c, "network"), .labels = c->labels};
    struct weir_inventory_writer writer = {WEIR_INVENTORY_JSON, {c->out}, c->labels, .most = 200};
    uint64_t port = 0;
    if (weir_call_count(c, "port", 1, UINT16_MAX, &port) != WEIR_OK ||
        weir_call_count(c, "limit", 1, MOST_SERVICES, &writer.most) != WEIR_OK)
        return WEIR_EUSAGE;
    query.port = (uint16_t)port;
    return weir_inventory_write(&writer, &c->history, &query, c->err);
}

static void note_failure(void *call, enum weir_severity gravity, const char *text) {
    if (gravity == WEIR_FAILURE)
        weir_err_set(((struct weir_call *)call)->err, WEIR_EIO, "%s", text);
}

int weir_route_search(struct weir_call *c) {
    struct weir_search search = {.span = c->span};
    struct weir_read_options reading;
    struct weir_found found = {0};
    const char *query = weir_call_text(c, "q");
    uint64_t most = 200;
    if (!query || !weir_search_parse(query, &search))
        return weir_err_set(c->err, WEIR_EUSAGE, "q: expected an address, a prefix or address:port");
    if (weir_call_count(c, "limit", 1, MOST_FLOWS, &most) != WEIR_OK)
        return WEIR_EUSAGE;
    search.most = most;
    c->err->status = WEIR_OK;
    if (weir_reading_open(&reading, c->api->input, 0, (struct weir_notices){note_failure, c}, c->err) ==
            WEIR_OK &&
        weir_search_run(&c->history, &search, &reading, &found, c->err) == WEIR_OK &&
        weir_found_json(&found, c->labels, c->out) != WEIR_OK)
        weir_err_no_memory(c->err);
    weir_reading_close(&reading);
    free(found.flows);
    return c->err->status;
}
