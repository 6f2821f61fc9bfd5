#include "output/http/api.h"

#include <inttypes.h>
#include <malloc.h>
#include <stdatomic.h>

#include "base/time_range.h"
#include "base/units.h"
#include "output/http/routes.h"
#include "output/render/json_report.h"

#define JSON "application/json"
#define PCAP "application/vnd.tcpdump.pcap"
#define PROMETHEUS "text/plain; version=0.0.4; charset=utf-8"
#define TURN_POLL 0.02 /* seconds */

enum {
    MAX_ROWS = 5000,
    MAX_WAITING_QUERIES = 8, /* so that other requests still find a connection */
};

/* What a route reads, which decides how many of its requests run at a time. */
enum needs {
    LIVE_STATE, /* quick, so any number run at a time */
    STORES,     /* takes much memory, so one runs at a time */
    FILES,      /* may take long, so one runs at a time under a separate mutex */
    QUERY,      /* may take longer still, so it has its own mutex too, and can be cancelled while it waits */
};

static const struct route {
    const char *path;
    bool is_post;
    enum needs needs;
    const char *type;
    weir_route_fn *handler;
} routes[] = {
    {.path = "/healthz", .needs = LIVE_STATE, .type = "text/plain", .handler = weir_route_health},
    {.path = "/livez", .needs = LIVE_STATE, .type = "text/plain", .handler = weir_route_liveness},
    {.path = "/metrics", .needs = LIVE_STATE, .type = PROMETHEUS, .handler = weir_route_metrics},
    {.path = "/api/v1/status", .needs = LIVE_STATE, .type = JSON, .handler = weir_route_status},
    {.path = "/api/v1/zoom", .needs = LIVE_STATE, .type = JSON, .handler = weir_route_zoom},
    {.path = "/api/v1/zoom",
     .is_post = true,
     .needs = LIVE_STATE,
     .type = JSON,
     .handler = weir_route_start_zoom},
    {.path = "/api/v1/explain", .needs = LIVE_STATE, .type = JSON, .handler = weir_route_explain},
    {.path = "/api/v1/controls", .needs = LIVE_STATE, .type = JSON, .handler = weir_route_controls},
    {.path = WEIR_CONTROL_PATH,
     .is_post = true,
     .needs = LIVE_STATE,
     .type = JSON,
     .handler = weir_route_control},
    {.path = "/api/v1/window", .needs = STORES, .type = JSON, .handler = weir_route_window},
    {.path = "/api/v1/report", .needs = STORES, .type = JSON, .handler = weir_route_report},
    {.path = "/api/v1/series", .needs = STORES, .type = JSON, .handler = weir_route_series},
    {.path = "/api/v1/incidents", .needs = STORES, .type = JSON, .handler = weir_route_incidents},
    {.path = "/api/v1/evidence", .needs = STORES, .type = PCAP, .handler = weir_route_evidence},
    {.path = "/api/v1/services", .needs = STORES, .type = JSON, .handler = weir_route_services},
    {.path = "/api/v1/matrix", .needs = STORES, .type = JSON, .handler = weir_route_matrix},
    {.path = "/api/v1/degrees", .needs = STORES, .type = JSON, .handler = weir_route_degrees},
    {.path = "/api/v1/search", .needs = FILES, .type = JSON, .handler = weir_route_search},
    {.path = "/api/v1/networks", .needs = STORES, .type = JSON, .handler = weir_route_networks},
    {.path = "/api/v1/usage", .needs = STORES, .type = JSON, .handler = weir_route_usage},
    {.path = "/api/v1/prefix", .needs = STORES, .type = JSON, .handler = weir_route_prefix},
    {.path = "/api/v1/growth", .needs = STORES, .type = JSON, .handler = weir_route_growth},
    {.path = "/api/v1/query", .needs = QUERY, .type = JSON, .handler = weir_route_query},
    {.path = "/api/v1/resolve", .needs = LIVE_STATE, .type = JSON, .handler = weir_route_resolve},
};

const char *weir_call_param(const struct weir_call *c, const char *name) {
    const char *text = c->request->parameter(c->request->context, name);
    return text && *text ? text : NULL;
}

int weir_call_uint_param(const struct weir_call *c, const char *name, uint64_t min, uint64_t max,
                         uint64_t *n) {
    const char *text = weir_call_param(c, name);
    if (text && (!weir_parse_count(text, n) || *n < min || *n > max))
        return weir_err_set(c->err, WEIR_EUSAGE,
                            "%s '%s': expected a whole number from %" PRIu64 " to %" PRIu64, name, text, min,
                            max);
    return WEIR_OK;
}

int weir_call_write_json(const struct weir_call *c, json_t *value) {
    return weir_json_write(value, 0, c->out) ? WEIR_OK : weir_err_no_memory(c->err);
}

/* Takes the mutex of the queries, unless the client leaves first or too many wait. */
static int wait_for_turn(pthread_mutex_t *mutex, const struct weir_call *c) {
    static atomic_uint waiting;
    int rc = ++waiting > MAX_WAITING_QUERIES
                 ? weir_err_set(c->err, WEIR_EIO, "%d queries are waiting already; try again later",
                                MAX_WAITING_QUERIES)
                 : WEIR_OK;
    while (rc == WEIR_OK && pthread_mutex_trylock(mutex) != 0) {
        weir_sleep(TURN_POLL);
        if (weir_is_cancelled(c->request->cancellation))
            rc = weir_err_set(c->err, WEIR_EIO, "the query was cancelled");
    }
    waiting--;
    return rc;
}

/* Parses the parameters that all such routes share, opens the stores, and runs the handler. */
static int handle_with_stores(const struct route *route, struct weir_call *c) {
    static pthread_mutex_t mutexes[] = {[STORES] = PTHREAD_MUTEX_INITIALIZER,
                                        [FILES] = PTHREAD_MUTEX_INITIALIZER,
                                        [QUERY] = PTHREAD_MUTEX_INITIALIZER};
    pthread_mutex_t *mutex = &mutexes[route->needs];
    const char *sensor = weir_call_param(c, "sensor");
    c->span.sensor = sensor ? sensor : "";
    if (weir_time_range_parse(weir_call_param(c, "from"), weir_call_param(c, "to"), "", &c->span.from,
                              &c->span.to, c->err) != WEIR_OK ||
        weir_call_uint_param(c, "top", 1, MAX_ROWS, &c->report.top) != WEIR_OK ||
        weir_call_uint_param(c, "min_spread", 1, UINT32_MAX, &c->report.min_spread) != WEIR_OK)
        return WEIR_EUSAGE;
    if (route->needs != QUERY)
        pthread_mutex_lock(mutex);
    else if (wait_for_turn(mutex, c) != WEIR_OK)
        return c->err->status;
    int rc = weir_history_open(&c->history, c->api->stores.items, c->api->stores.count, c->err);
    rc = rc ? rc : route->handler(c);
    weir_history_close(&c->history);
    malloc_trim(0); /* else each connection's thread keeps its peak memory */
    pthread_mutex_unlock(mutex);
    return rc;
}

static bool is_for(const struct route *route, const struct weir_request *request) {
    const char *path =
        weir_api_is_control(request->path, request->is_post) ? WEIR_CONTROL_PATH : request->path;
    return strcmp(route->path, path) == 0 && route->is_post == request->is_post;
}

int weir_api_answer(const struct weir_api *api, const struct weir_request *request, FILE *out,
                    const char **type, struct weir_err *err) {
    for (const struct route *route = routes; route < routes + WEIR_LEN(routes); route++) {
        if (!is_for(route, request))
            continue;
        struct weir_lists *lists = weir_live_state_lists(api->live_state);
        struct weir_call call = {.api = api,
                                 .request = request,
                                 .report = api->report,
                                 .labels = &lists->labels,
                                 .out = out,
                                 .type = route->type,
                                 .err = err};
        int rc = route->needs == LIVE_STATE ? route->handler(&call) : handle_with_stores(route, &call);
        weir_lists_release(lists);
        *type = call.type;
        return rc;
    }
    return weir_err_set(err, WEIR_EABSENT, "there is no route %s %.200s", request->is_post ? "POST" : "GET",
                        request->path);
}
