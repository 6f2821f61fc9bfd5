/* The engine: takes records, cuts them into windows, runs the analyses and the detector, and adds up a total.
 */
#pragma once

#include "analysis/matrix_bins.h"
#include "analysis/summary.h"
#include "base/error.h"
#include "model/detect_options.h"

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
    bool empty;
    const struct weir_engine *engine;
};

/* All of a report but the input's losses. Returns WEIR_OK or WEIR_ENOMEM; free the report either way. */
int weir_period_report(const struct weir_period *period, const struct weir_report_options *options,
                       struct weir_report *out);

/* The same with only the totals and the findings, which is quick. */
int weir_period_brief_report(const struct weir_period *period, struct weir_report *out);

/* Writes the detector's digest of a window. */
void weir_period_write_events(const struct weir_period *window, struct weir_wire *w);

/* All are optional, and are called on the feeding thread while no other works. */
struct weir_engine_hooks {
    void (*window)(void *context, const struct weir_period *window);              /* may trim its summary */
    void (*second)(void *context, const struct weir_period *window, int64_t now); /* of a window so far */
    void (*batch)(void *context, const struct weir_batch *batch); /* while others work on earlier ones */
    void *context;
};

struct weir_engine_options {
    uint64_t memory; /* for the whole process */
    uint64_t spare;  /* of that, what the caller needs beyond the usual */
    uint64_t seed;
    unsigned threads;
    bool flows;    /* records have durations, and come in any order */
    bool no_total; /* only windows are wanted */
    bool live;     /* windows without traffic are given too, and incidents outlast the end */
    struct weir_notices notices;
    struct weir_zoom zoom;
    enum weir_pair_scheme scheme;
    struct weir_detect_options detect;
    struct weir_engine_hooks hooks;
};

struct weir_engine;

/* Takes all the memory that it will ever use. */
int weir_engine_new(struct weir_engine **out, const struct weir_engine_options *options,
                    struct weir_err *err);
void weir_engine_free(struct weir_engine *e);

/* Call all of these from one thread. */

void weir_engine_feed(struct weir_engine *e, const struct weir_record *records, size_t n);

/* Says that no more will come from before `time`, so that windows close on an idle link. */
void weir_engine_advance(struct weir_engine *e, int64_t time);

/* Takes other networks, lists, limits and strictness. */
void weir_engine_configure(struct weir_engine *e, const struct weir_detect_options *options);

/* Writes its baselines, or reads them before the first record. Baselines of another --memory are left out. */
void weir_engine_wire(struct weir_engine *e, struct weir_wire *w);

/* Goes on with an incident that an earlier run left open. */
void weir_engine_inherit(struct weir_engine *e, const struct weir_incident *incident);

/* In the hook of a window: everything up to its end. */
const struct weir_period *weir_engine_total(const struct weir_engine *e);

/* Closes the last window and returns everything that was fed. */
struct weir_period weir_engine_finish(struct weir_engine *e);
