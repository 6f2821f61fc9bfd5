/* The routes that read the stores: reports, time series, incidents, evidence, services and search. */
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
    DEFAULT_POINTS = 300,
    MAX_POINTS = 2000,
    DEFAULT_SERVICES = 200,
    MAX_SERVICES = 2000,
    DEFAULT_FLOWS = 200,
    MAX_FLOWS = 10000,
};

int weir_route_report(struct weir_call *c) {
    struct weir_report report = {0};
    uint64_t services = UINT32_MAX, networks = UINT32_MAX;
    int rc = weir_call_uint_param(c, "services", 0, UINT32_MAX, &services);
    rc = rc ? rc : weir_call_uint_param(c, "networks", 0, UINT32_MAX, &networks);
    rc = rc ? rc : weir_history_report(&c->history, &c->span, NULL, &c->report, &report, c->err);
    report.labels = c->labels;
    report.service_count = WEIR_MIN(report.service_count, services);
    weir_accounts_limit(&report.accounts, networks);
    if (rc == WEIR_OK && weir_report_json(&report, c->out) != WEIR_OK)
        rc = weir_err_no_memory(c->err);
    weir_report_free(&report);
    return rc;
}

int weir_call_series(struct weir_call *c, size_t limit, struct weir_point **points, size_t *count,
                     int64_t *step) {
    *points = NULL;
    *count = 0;
    int rc = weir_history_extent(&c->history, &c->span, c->err);
    return rc ? rc : weir_history_series(&c->history, c->span, limit, points, count, step, c->err);
}

int weir_route_series(struct weir_call *c) {
    struct weir_point *points = NULL;
    size_t count = 0;
    int64_t step = 0;
    uint64_t limit = DEFAULT_POINTS;
    int rc = weir_call_uint_param(c, "points", 1, MAX_POINTS, &limit);
    rc = rc ? rc : weir_call_series(c, limit, &points, &count, &step);
    json_t *rows = json_array();
    for (size_t i = 0; i < count; i++) {
        const struct weir_point *p = &points[i];
        rows =
            weir_json_append(rows, json_pack("{sosIsIsIsIsisI}", "time", weir_json_time(p->start), "seconds",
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
    return rc ? rc : weir_call_write_json(c, all);
}

static bool find_evidence(const struct weir_call *c, uint64_t id, char path[PATH_MAX]) {
    for (size_t i = 0; i < c->api->stores.count; i++)
        if (access(weir_evidence_path(c->api->stores.items[i], id, path), R_OK) == 0)
            return true;
    return false;
}

/* Parses the parameter "id", of 16 hex digits. `*id` is 0 if the parameter is missing. */
static int parse_id(const struct weir_call *c, uint64_t *id) {
    const char *text = weir_call_param(c, "id");
    *id = text && strlen(text) == 16 && strspn(text, "0123456789abcdef") == 16 ? strtoull(text, NULL, 16) : 0;
    return text && !*id
               ? weir_err_set(c->err, WEIR_EUSAGE, "id '%.40s': expected the 16 digits of an incident", text)
               : WEIR_OK;
}

static json_t *incident_json(const struct weir_call *c, const struct weir_incident *incident,
                             const struct weir_control_view *view, bool with_history) {
    char path[PATH_MAX];
    json_t *object = weir_json_set(weir_incident_json(incident, c->labels), "has_pcap",
                                   json_boolean(find_evidence(c, incident->id, path)));
    object = weir_json_with_controls(object, incident, view);
    return with_history
               ? weir_json_set(object, "history", weir_history_json(view->state, incident, WEIR_MAX_HISTORY))
               : object;
}

int weir_route_incidents(struct weir_call *c) {
    struct weir_findings found = {0};
    struct weir_control_view view;
    uint64_t id = 0;
    int rc = weir_call_open_view(c, &view);
    rc = rc ? rc : parse_id(c, &id);
    for (size_t i = 0; rc == WEIR_OK && i < c->history.count; i++) {
        struct weir_store *s = c->history.stores[i];
        weir_store_begin(s);
        if (id)
            weir_store_incident(s, id, &found);
        else
            weir_store_incidents(s, c->span, &found);
        rc = weir_store_end(s, c->err);
    }
    fprintf(c->out, "{\"schema\":1,\"omitted\":%" PRIu64 ",\"incidents\":[", found.incidents_omitted);
    for (size_t i = 0; rc == WEIR_OK && i < found.incident_count; i++) {
        fputs(i ? "," : "", c->out);
        rc = weir_call_write_json(c, incident_json(c, &found.incidents[i], &view, id != 0));
    }
    fputs("]}", c->out);
    free(found.incidents);
    weir_call_close_view(c, &view);
    return rc;
}

int weir_route_evidence(struct weir_call *c) {
    char path[PATH_MAX], buffer[8192];
    uint64_t id;
    if (parse_id(c, &id) != WEIR_OK)
        return WEIR_EUSAGE;
    FILE *in = find_evidence(c, id, path) ? fopen(path, "rbe") : NULL;
    if (!in)
        return weir_err_set(c->err, WEIR_EABSENT, "no packets are kept of that incident");
    for (size_t n = fread(buffer, 1, sizeof buffer, in); n > 0; n = fread(buffer, 1, sizeof buffer, in))
        fwrite(buffer, 1, n, c->out);
    fclose(in);
    return WEIR_OK;
}

int weir_route_services(struct weir_call *c) {
    struct weir_inventory_query query = {c->span, weir_call_param(c, "network"), .labels = c->labels};
    struct weir_inventory_writer writer = {
        WEIR_INVENTORY_JSON, {c->out}, c->labels, .limit = DEFAULT_SERVICES};
    uint64_t port = 0;
    if (weir_call_uint_param(c, "port", 1, UINT16_MAX, &port) != WEIR_OK ||
        weir_call_uint_param(c, "limit", 1, MAX_SERVICES, &writer.limit) != WEIR_OK)
        return WEIR_EUSAGE;
    query.port = (uint16_t)port;
    return weir_inventory_write(&writer, &c->history, &query, c->err);
}

static void record_failure(void *call, enum weir_severity severity, const char *text) {
    if (severity == WEIR_FAILURE)
        weir_err_set(((struct weir_call *)call)->err, WEIR_EIO, "%s", text);
}

int weir_route_search(struct weir_call *c) {
    struct weir_search search = {.span = c->span};
    struct weir_read_options read_options;
    struct weir_search_result found = {0};
    const char *query = weir_call_param(c, "q");
    uint64_t limit = DEFAULT_FLOWS;
    if (!query || !weir_search_parse(query, &search))
        return weir_err_set(c->err, WEIR_EUSAGE, "q: expected an address, a prefix or address:port");
    if (weir_call_uint_param(c, "limit", 1, MAX_FLOWS, &limit) != WEIR_OK)
        return WEIR_EUSAGE;
    search.max_flows = limit;
    c->err->status = WEIR_OK;
    if (weir_read_options_open(&read_options, c->api->input, 0, (struct weir_notices){record_failure, c},
                               c->err) == WEIR_OK &&
        weir_search_run(&c->history, &search, &read_options, &found, c->err) == WEIR_OK &&
        weir_search_result_json(&found, c->labels, false, c->out) != WEIR_OK)
        weir_err_no_memory(c->err);
    weir_read_options_close(&read_options);
    free(found.flows);
    return c->err->status;
}
