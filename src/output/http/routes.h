/* The route handlers, and the helpers that they share. */
#pragma once

#include <jansson.h>

#include "output/control/control_json.h"
#include "output/http/api.h"
#include "store/sqlite/history.h"

/* One request in progress. `history` is open and `span` is parsed only for routes that read the stores. */
struct weir_call {
    const struct weir_api *api;
    const struct weir_request *request;
    struct weir_history history;
    struct weir_span span;
    struct weir_report_options report;
    const struct weir_labels *labels;
    FILE *out;
    const char *type; /* the media type of the response; a handler may change it */
    struct weir_err *err;
};

typedef int weir_route_fn(struct weir_call *c);

/* Returns a query parameter, or NULL if it is missing or empty. */
const char *weir_call_param(const struct weir_call *c, const char *name);

/* Parses a whole number from `min` to `max`, or returns WEIR_EUSAGE. A missing parameter leaves `n` alone. */
int weir_call_uint_param(const struct weir_call *c, const char *name, uint64_t min, uint64_t max,
                         uint64_t *n);

/* Writes `value` to the response, and releases it. */
int weir_call_write_json(const struct weir_call *c, json_t *value);

/*
 * Narrows the call's span to the stored traffic, then does as weir_history_series. The caller frees
 * `*points`.
 */
int weir_call_series(struct weir_call *c, size_t limit, struct weir_point **points, size_t *count,
                     int64_t *step);

/* Opens a view on the running monitor's or hub's controls, or else the stores'. Close it after a failure too.
 */
int weir_call_open_view(const struct weir_call *c, struct weir_control_view *view);
void weir_call_close_view(const struct weir_call *c, struct weir_control_view *view);

/* The silences and routes in force, as `controls` in the status has them. */
json_t *weir_call_in_force(const struct weir_call *c, const struct weir_control_view *view);

/* routes_control_state.c and routes_control.c */
weir_route_fn weir_route_controls, weir_route_control;
/* routes_live.c */
weir_route_fn weir_route_status, weir_route_window, weir_route_metrics, weir_route_health,
    weir_route_liveness, weir_route_zoom, weir_route_start_zoom, weir_route_explain;
/* routes_history.c */
weir_route_fn weir_route_report, weir_route_series, weir_route_incidents, weir_route_evidence,
    weir_route_services, weir_route_search;
/* routes_matrix.c */
weir_route_fn weir_route_matrix, weir_route_degrees;
/* routes_networks.c */
weir_route_fn weir_route_networks, weir_route_usage;
/* routes_prefix.c */
weir_route_fn weir_route_prefix;
/* routes_growth.c */
weir_route_fn weir_route_growth;
/* routes_query.c */
weir_route_fn weir_route_query;
/* routes_resolve.c */
weir_route_fn weir_route_resolve;
