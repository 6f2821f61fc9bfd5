/* An analysis answers one question about a window of traffic. A new one is a file and a row in summary.c. */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/simd.h"
#include "base/wire_format.h"
#include "model/batch.h"
#include "model/report.h"

/* Summaries merge only if their seeds, scales and schemes are equal. */
struct weir_summary_shape {
    uint64_t seed;
    int scale; /* tables are 2^scale times their default size */
    enum weir_pair_scheme {
        WEIR_BY_CROSS_PRODUCT,
        WEIR_BY_GRID_OF_TRIES,
        WEIR_BY_RECTANGLE_SEARCH
    } scheme; /* how prefix pairs are found (--hhh); not part of a stored summary */
};

/* Returns the size of a table whose default size is `n`. */
static inline uint32_t weir_scaled(const struct weir_summary_shape *shape, uint32_t n) {
    return shape->scale >= 0 ? n << shape->scale : n >> -shape->scale;
}

/* Returns the most records that a batch has. */
static inline uint32_t weir_batch_capacity(const struct weir_summary_shape *shape) {
    return WEIR_MIN(weir_scaled(shape, WEIR_MOST_BATCH_RECORDS), WEIR_MOST_BATCH_RECORDS);
}

/*
 * An analysis's operations. `self` is the state that create() returned. They run on any thread, but no two
 * calls on one analysis overlap. A lack of memory sets the arena's `exhausted`.
 */
struct weir_analysis {
    const char *name; /* of its part in a stored summary */
    void *(*create)(struct weir_arena *arena, const struct weir_summary_shape *shape);
    /* Optional: state that lasts from one window to the next, for update(). It is never merged. */
    void *(*create_stream_state)(struct weir_arena *arena, const struct weir_summary_shape *shape);
    /* NULL for the analyses that engine/accounting.c fills. */
    void (*update)(void *self, void *stream_state, const struct weir_batch *batch);
    /* Adds `other` to `self`. `other` may lose detail on the way; its bounds still hold. */
    void (*merge)(void *self, void *other);
    void (*reset)(void *self);
    /* Fills in its part of the report. Returns WEIR_OK or WEIR_ENOMEM. */
    int (*report)(void *self, const struct weir_report_options *options, struct weir_report *out);
    /* Trims and writes `self`, or reads into an empty `self` of the default scale. */
    void (*wire)(void *self, struct weir_wire *w);

    /* Optional: sets its own entry of `fill` to how full its tables are, from 0 to 1. */
    void (*gauge)(const void *self, double fill[WEIR_FILLS]);
};

extern const struct weir_analysis weir_totals, weir_top, weir_matrix, weir_prefixes, weir_spreaders,
    weir_services, weir_accounts, weir_top_as;

/* Defines `name`, a static update() that calls `body`, compiled for each kind of processor. */
#define WEIR_UPDATE_BY(name, body)                                                                           \
    WEIR_CPU_DISPATCH(name, body, (void *self, void *stream_state, const struct weir_batch *batch),          \
                      (self, stream_state, batch))

/* Analyses hand records to their sketches this many at a time. */
enum {
    WEIR_CHUNK = 512
};
