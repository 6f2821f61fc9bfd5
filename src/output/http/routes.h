/* What the functions behind the routes share. */
#pragma once

#include <jansson.h>

#include "output/http/api.h"
#include "store/sqlite/history.h"

/* The stores are open, and the period is parsed. */
struct weir_call {
    const struct weir_api *api;
    const struct weir_request *request;
    struct weir_history history;
    struct weir_span span;
    struct weir_report_options report;
    const struct weir_labels *labels;
    FILE *out;
    struct weir_err *err;
};

typedef int weir_route_fn(struct weir_call *c);

/* NULL if it is not given, or is empty. */
const char *weir_call_text(const struct weir_call *c, const char *name);

/* Leaves `n` as it is if the parameter is not given. */
int weir_call_count(const struct weir_call *c, const char *name, uint64_t least, uint64_t most, uint64_t *n);

/* Writes it and frees it. */
int weir_call_json(const struct weir_call *c, json_t *value);

/* The traffic of all stores over the span, in about `most` points, which are to be freed. */
int weir_call_series(struct weir_call *c, size_t most, struct weir_point **points, size_t *count,
                     int64_t *step);

/* live.c */
weir_route_fn weir_route_status, weir_route_window, weir_route_metrics, weir_route_health, weir_route_zoom,
    weir_route_start_zoom;
/* past.c */
weir_route_fn weir_route_report, weir_route_series, weir_route_incidents, weir_route_evidence,
    weir_route_services, weir_route_search;
/* picture.c */
weir_route_fn weir_route_matrix, weir_route_degrees;
