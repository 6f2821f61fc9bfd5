/* The engine: takes records, cuts them into windows, runs the analyses and the detector, and merges windows
 * into a total. */
#pragma once

#include "analysis/bins.h"
#include "analysis/summary.h"
#include "base/error.h"
#include "detect/options.h"

#define WEIR_MIB (UINT64_C(1) << 20)
#define WEIR_LEAST_MEMORY (16 * WEIR_MIB)
#define WEIR_DEFAULT_MEMORY (128 * WEIR_MIB)
#define WEIR_MOST_MEMORY (16384 * WEIR_MIB)

/* A stretch of traffic and its summary, which is lent. */
struct weir_period {
    int64_t start, end; /* of a window; unset for the total */
    struct weir_summary *summary;
    uint64_t records, retimed, late;
    uint64_t outside; /* records that the zoom left out */
    const struct weir_engine *engine;
};

/* All of a report but the input's losses. Returns WEIR_OK or WEIR_ENOMEM; free the report either way. */
int weir_period_report(const struct weir_period *period, const struct weir_report_options *options,
                       struct weir_report *out);

struct weir_engine_options {
    uint64_t memory; /* for the whole process */
    uint64_t seed;
    int64_t window; /* whole seconds, as nanoseconds */
    unsigned threads;
    bool flows; /* records have durations, and come in any order */
    struct weir_notices notices;
    struct weir_zoom zoom;
    struct weir_detect_options detect;
    /* Optional. Called on the feeding thread for each window that had traffic. */
    void (*on_window)(void *context, const struct weir_period *window);
    void *context;
};

struct weir_engine;

/* Takes all the memory that it will ever use. */
int weir_engine_new(struct weir_engine **out, const struct weir_engine_options *options,
                    struct weir_err *err);
void weir_engine_free(struct weir_engine *e);

/* Call this and the next from one thread. */
void weir_engine_feed(struct weir_engine *e, const struct weir_record *records, size_t n);

/* Closes the last window and returns everything that was fed. */
struct weir_period weir_engine_finish(struct weir_engine *e);
