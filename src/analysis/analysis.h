/* An analysis answers one question about a window of traffic. A new one is a file and a row in summary.c. */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/simd.h"
#include "base/wire_format.h"
#include "model/batch.h"
#include "model/report.h"

/* Summaries merge only if these are equal. */
struct weir_summary_shape {
    uint64_t seed;
    int scale; /* tables are 2^scale times their default size */
    enum weir_pair_scheme {
        WEIR_BY_CROSS_PRODUCT,
        WEIR_BY_GRID_OF_TRIES,
        WEIR_BY_RECTANGLE_SEARCH
    } scheme; /* which is not stored */
};

static inline uint32_t weir_scaled(const struct weir_summary_shape *shape, uint32_t n) {
    return shape->scale >= 0 ? n << shape->scale : n >> -shape->scale;
}

/* Analyses run on any thread, but no two calls on one analysis overlap. Lack of memory shows in the arena. */
struct weir_analysis {
    const char *name; /* in stored summaries */
    void *(*create)(struct weir_arena *arena, const struct weir_summary_shape *shape);
    /* Optional: what it must remember of a stream from one window to the next. This is never merged. */
    void *(*create_history)(struct weir_arena *arena, const struct weir_summary_shape *shape);
    void (*update)(void *self, void *history, const struct weir_batch *batch);
    /* `other` may be compressed on the way; its bounds still hold. */
    void (*merge)(void *self, void *other);
    void (*reset)(void *self);
    /* Fills in its part of the report. Returns WEIR_OK or WEIR_ENOMEM. */
    int (*report)(void *self, const struct weir_report_options *options, struct weir_report *out);
    /* Trims and writes it, or reads into an empty one of the default scale. */
    void (*wire)(void *self, struct weir_wire *w);

    /* Optional: fills in how full it is. */
    void (*gauge)(const void *self, double fill[WEIR_FILLS]);
};

extern const struct weir_analysis weir_totals, weir_top, weir_matrix, weir_prefixes, weir_spreaders,
    weir_services;

/* Defines `update` from the function that does its work. */
#define WEIR_UPDATE_BY(body)                                                                                 \
    WEIR_FOR_EACH_PROCESSOR(update, body, (void *self, void *history, const struct weir_batch *batch),       \
                            (self, history, batch))

/* Analyses hand records to their sketches this many at a time. */
enum {
    WEIR_CHUNK = 512
};
