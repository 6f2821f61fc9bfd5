/* Reading a period from one store, or from several as one. */
#pragma once

#include "model/control.h"
#include "store/sqlite/store.h"

enum {
    WEIR_MAX_STORES = 64,
    WEIR_SPARE_POINTS = 3, /* aligning a span to the step of a series can add points at its ends */
};

struct weir_history {
    struct weir_store *stores[WEIR_MAX_STORES];
    size_t count;
};

/* Opens the stores for reading, and refuses ones with different hash keys. Close `h` even after a failure. */
int weir_history_open(struct weir_history *h, const char *const *folders, size_t count, struct weir_err *err);
void weir_history_close(struct weir_history *h);

/* Begin and end a transaction in each store. The end returns a store's error, or else `rc`. */
void weir_history_begin(const struct weir_history *h);
int weir_history_end(const struct weir_history *h, int rc, struct weir_err *err);

/* A time range in nanoseconds, which includes `from` and excludes `to`. */
struct weir_span {
    int64_t from, to;
    const char *sensor; /* a sensor of a hub, or "" for all traffic */
};

/*
 * Builds the report on `span`. Where windows have been pruned, `span` is widened to the edges of the roll-ups
 * that replace them. With `only`, the report has that one analysis and no incidents. Free the report even
 * after a failure.
 */
int weir_history_report(const struct weir_history *h, struct weir_span *span,
                        const struct weir_analysis *only, const struct weir_report_options *options,
                        struct weir_report *out, struct weir_err *err);

/*
 * The traffic over time, in at most about `max_points` points of `*step` nanoseconds each. Points without a
 * window are left out. Free `*points` even after a failure.
 */
int weir_history_series(const struct weir_history *h, struct weir_span span, size_t max_points,
                        struct weir_point **points, size_t *count, int64_t *step, struct weir_err *err);

/* One stored summary: a window or a roll-up. Times are in nanoseconds. */
struct weir_stored_row {
    int64_t start, end;
    int64_t covered; /* how much of that time its windows cover; rows of several stores or runs can overlap */
    struct weir_volume volume;
    size_t store;         /* its index in the history */
    struct weir_cur blob; /* valid during the call */
    size_t point;         /* in a series: the index of its point, below max_points + WEIR_SPARE_POINTS */
    int64_t point_start;  /* in a series: the start of that point */
};

/* Returns WEIR_OK to go on, or an error. */
typedef int weir_stored_row_fn(void *context, const struct weir_stored_row *row, struct weir_err *err);

/*
 * Calls `visit`, in no order, for each summary that weir_history_series would count. `*step` is set before
 * the first call. The first and the last point can reach beyond `span`.
 */
int weir_history_each_in_series(const struct weir_history *h, struct weir_span span, size_t max_points,
                                int64_t *step, weir_stored_row_fn *visit, void *context,
                                struct weir_err *err);

/* Calls `visit`, in no order, for each summary that weir_history_report would merge, and widens `span` alike.
 */
int weir_history_each_in_report(const struct weir_history *h, struct weir_span *span,
                                weir_stored_row_fn *visit, void *context, struct weir_err *err);

/*
 * As weir_history_each_in_series, but on exactly the traffic of a report on `span`, which it widens alike. So
 * the first and the last point can be partial. With few points, the rows are still those of `detail` points.
 */
int weir_history_each_in_span(const struct weir_history *h, struct weir_span *span, size_t max_points,
                              size_t detail, int64_t *step, weir_stored_row_fn *visit, void *context,
                              struct weir_err *err);

/* Moves `span->to` back to the end of the last summary that ends by then, or to `span->from` if there is
 * none. */
int weir_history_skip_gap(const struct weir_history *h, struct weir_span *span, struct weir_err *err);

/* Narrows `span` to the time that has stored traffic. If there is none, `span` becomes empty. */
int weir_history_extent(const struct weir_history *h, struct weir_span *span, struct weir_err *err);

/* The rest read one store, between weir_store_begin and weir_store_end. The caller frees `out->incidents`. */

/* Adds the incidents that overlap `span` to `out`. */
void weir_store_incidents(struct weir_store *s, struct weir_span span, struct weir_findings *out);

/* Adds the incidents that are still open to `out`. */
void weir_store_open_incidents(struct weir_store *s, struct weir_findings *out);

/* Adds the incident with this id to `out`, if it exists. */
void weir_store_incident(struct weir_store *s, uint64_t id, struct weir_findings *out);

/* Adds the first `limit` incidents whose ids are in `range` to `out`. */
void weir_store_incidents_by_id(struct weir_store *s, struct weir_id_range range, unsigned limit,
                                struct weir_findings *out);
