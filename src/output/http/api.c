#include "output/http/api.h"

#include <inttypes.h>
#include <malloc.h>

#include "base/time_range.h"
#include "base/units.h"
#include "output/http/routes.h"
#include "output/render/json_report.h"

#define JSON "application/json"

enum {
    MOST_ROWS = 5000
};

enum needs {
    BOARD,  /* which is quick */
    STORES, /* which takes memory, so these go one at a time */
    FILES,  /* which may take long, so these have a turn of their own */
};

static const struct route {
    const char *path;
    bool changes;
    enum needs needs;
    const char *type;
    weir_route_fn *answer;
} routes[] = {
    {"/healthz", false, BOARD, "text/plain", weir_route_health},
    {"/metrics", false, BOARD, "text/plain; version=0.0.4; charset=utf-8", weir_route_metrics},
    {"/api/v1/status", false, BOARD, JSON, weir_route_status},
    {"/api/v1/zoom", false, BOARD, JSON, weir_route_zoom},
    {"/api/v1/zoom", true, BOARD, JSON, weir_route_start_zoom},
    {"/api/v1/window", false, STORES, JSON, weir_route_window},
    {"/api/v1/report", false, STORES, JSON, weir_route_report},
    {"/api/v1/series", false, STORES, JSON, weir_route_series},
    {"/api/v1/incidents", false, STORES, JSON, weir_route_incidents},
    {"/api/v1/evidence", false, STORES, "application/vnd.tcpdump.pcap", weir_route_evidence},
    {"/api/v1/services", false, STORES, JSON, weir_route_services},
    {"/api/v1/matrix", false, STORES, JSON, weir_route_matrix},
    {"/api/v1/degrees", false, STORES, JSON, weir_route_degrees},
    {"/api/v1/search", false, FILES, JSON, weir_route_search},
};

const char *weir_call_text(const struct weir_call *c, const char *name) {
    const char *text = c->request->parameter(c->request->context, name);
    return text && *text ? text : NULL;
}

int weir_call_count(const struct weir_call *c, const char *name, uint64_t least, uint64_t most, uint64_t *n) {
    const char *text = weir_call_text(c, name);
    if (text && (!weir_parse_count(text, n) || *n < least || *n > most))
        return weir_err_set(c->err, WEIR_EUSAGE,
                            "%s '%s': expected a whole number from %" PRIu64 " to %" PRIu64, name, text,
                            least, most);
    return WEIR_OK;
}

int weir_call_json(const struct weir_call *c, json_t *value) {
    return weir_json_write(value, 0, c->out) ? WEIR_OK : weir_err_no_memory(c->err);
}

static int ask_stores(const struct route *route, struct weir_call *c) {
    static pthread_mutex_t turns[] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
    const char *sensor = weir_call_text(c, "sensor");
    c->span.sensor = sensor ? sensor : "";
    if (weir_time_range_parse(weir_call_text(c, "from"), weir_call_text(c, "to"), "", &c->span.from,
                              &c->span.to, c->err) != WEIR_OK ||
        weir_call_count(c, "top", 1, MOST_ROWS, &c->report.top) != WEIR_OK ||
        weir_call_count(c, "min_spread", 1, UINT32_MAX, &c->report.min_spread) != WEIR_OK)
        return WEIR_EUSAGE;
    pthread_mutex_lock(&turns[route->needs == FILES]);
    int rc = weir_history_open(&c->history, c->api->stores.items, c->api->stores.count, c->err);
    rc = rc ? rc : route->answer(c);
    weir_history_close(&c->history);
    malloc_trim(0); /* or each connection's thread keeps the most that it ever needed */
    pthread_mutex_unlock(&turns[route->needs == FILES]);
    return rc;
}

int weir_api_answer(const struct weir_api *api, const struct weir_request *request, FILE *out,
                    const char **type, struct weir_err *err) {
    for (const struct route *route = routes; route < routes + WEIR_LEN(routes); route++) {
        if (strcmp(route->path, request->path) != 0 || route->changes != request->changes)
            continue;
        struct weir_lists *lists = weir_live_state_lists(api->board);
        struct weir_call call = {api,        request,   .report = api->report, .labels = &lists->labels,
                                 .out = out, .err = err};
        int rc = route->needs == BOARD ? route->answer(&call) : ask_stores(route, &call);
        weir_lists_release(lists);
        *type = route->type;
        return rc;
    }
    return weir_err_set(err, WEIR_EABSENT, "there is no route %s %.200s", request->changes ? "POST" : "GET",
                        request->path);
}
