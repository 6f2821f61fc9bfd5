/* Reading a period from one store, or from several as one. */
#pragma once

#include "store/sqlite/store.h"

enum {
    WEIR_MOST_STORES = 64
};

struct weir_history {
    struct weir_store *stores[WEIR_MOST_STORES];
    size_t count;
};

/* Stores with different hash keys are refused. Close it either way. */
int weir_history_open(struct weir_history *h, const char *const *folders, size_t count, struct weir_err *err);
void weir_history_close(struct weir_history *h);

/* From `from` up to `to`. */
struct weir_span {
    int64_t from, to;
    const char *sensor; /* "" for all */
};

/*
 * Where windows are gone, `span` widens to the roll-ups that stand in for them. With `only`, the report has
 * that one analysis and no incidents. Free the report either way.
 */
int weir_history_report(const struct weir_history *h, struct weir_span *span,
                        const struct weir_analysis *only, const struct weir_report_options *options,
                        struct weir_report *out, struct weir_err *err);

/* About `most` points at most, each `*step` long, leaving out those with no window. Free them either way. */
int weir_history_series(const struct weir_history *h, struct weir_span span, size_t most,
                        struct weir_point **points, size_t *count, int64_t *step, struct weir_err *err);

/* Narrows the span to where there is traffic. Where there is none, it ends where it begins. */
int weir_history_extent(const struct weir_history *h, struct weir_span *span, struct weir_err *err);

/* The rest are for one store, between weir_store_begin and weir_store_end. What they return is to be freed.
 */

/* Add to `out`: the incidents that touch the span; those that are open; the one with this id. */
void weir_store_incidents(struct weir_store *s, struct weir_span span, struct weir_findings *out);
void weir_store_open_incidents(struct weir_store *s, struct weir_findings *out);
void weir_store_incident(struct weir_store *s, uint64_t id, struct weir_findings *out);
