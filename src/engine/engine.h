/* The engine takes records, cuts them into windows, runs the analyses and the detector, and keeps a total. */
#pragma once

#include "analysis/matrix_bins.h"
#include "analysis/summary.h"
#include "base/error.h"
#include "engine/worker_pool.h"
#include "model/detect_options.h"
#include "model/flow_origin.h"
#include "model/packet_runs.h"

#define WEIR_MIB (UINT64_C(1) << 20)
#define WEIR_LEAST_MEMORY (16 * WEIR_MIB)
#define WEIR_DEFAULT_MEMORY (128 * WEIR_MIB)
#define WEIR_MOST_MEMORY (16384 * WEIR_MIB)

/* A window, or the total of all windows. It is valid only while the engine lends it. */
struct weir_period {
    int64_t start, end; /* of a window; unset for the total */
    struct weir_summary *summary;
    uint64_t records;
    uint64_t retimed; /* records whose timestamp was wrong or missing */
    uint64_t late;    /* flow records that came after their time had passed */
    uint64_t outside; /* records that the zoom left out */
    bool empty;
    const struct weir_engine *engine;
};

/*
 * Fills in a whole report, except for the input's losses. Returns WEIR_OK or WEIR_ENOMEM; free the report in
 * both cases.
 */
int weir_period_report(const struct weir_period *period, const struct weir_report_options *options,
                       struct weir_report *out);

/* Like weir_period_report(), but with only the totals and the findings, which is quick. */
int weir_period_brief_report(const struct weir_period *period, struct weir_report *out);

/* Writes the detector's event sample of a window, for a hub. */
void weir_period_write_events(const struct weir_period *window, struct weir_wire *w);

/* Each hook is optional, and is called on the thread that feeds the engine. */
struct weir_engine_hooks {
    /* At the end of each window, while the workers are idle. It may trim the window's summary. */
    void (*window)(void *context, const struct weir_period *window);
    /* At the end of each second, with the window so far, while the workers are idle. */
    void (*second)(void *context, const struct weir_period *window, int64_t now);
    /* For each batch, while the workers may be busy with earlier batches. */
    void (*batch)(void *context, const struct weir_batch *batch);
    void *context;
};

struct weir_engine_options {
    uint64_t memory;   /* bytes, for the whole process */
    uint64_t reserved; /* bytes of `memory` to leave to the caller, beyond code, input and report */
    uint64_t seed;
    unsigned threads;
    bool flows;    /* records have durations, and come in any order */
    bool no_total; /* only windows are wanted */
    bool live;     /* empty windows are reported too, and incidents stay open at the end */
    struct weir_notices notices;
    struct weir_zoom zoom;
    enum weir_pair_scheme scheme;
    struct weir_detect_options detect;
    const struct weir_labels *labels;             /* for the accounts; borrowed, and may be NULL */
    struct weir_interface_names *interface_names; /* from the exporters; likewise */
    struct weir_engine_hooks hooks;
    struct weir_pool_times *times; /* optional; stage 0 is the detector, and the analyses follow */
};

struct weir_engine;

/* Allocates all the memory that the engine will ever use. That of the accounts is touched as they fill. */
int weir_engine_new(struct weir_engine **out, const struct weir_engine_options *options,
                    struct weir_err *err);
void weir_engine_free(struct weir_engine *e);

struct weir_candidate_log;

/* Has the detector write its verdicts to `log`, which is borrowed. Call this before the first record. */
void weir_engine_set_log(struct weir_engine *e, struct weir_candidate_log *log);

/* Call the functions below from one thread. */

/* `origins` may be NULL. */
void weir_engine_feed(struct weir_engine *e, const struct weir_record *records,
                      const struct weir_flow_origin *origins, size_t n);

/* Feeds the packets of one run, with the result that they would have singly. */
void weir_engine_feed_run(struct weir_engine *e, const struct weir_packet_runs *runs,
                          const struct weir_packet_run *run);

/* Declares that no more records will come from before `time`, so that windows close on an idle link. */
void weir_engine_advance(struct weir_engine *e, int64_t time);

/* For flows that are timed as they arrive: sets the real time, from which each batch gets its lag. */
void weir_engine_set_real_time(struct weir_engine *e, int64_t now);

/* Replaces the networks, lists, limits and strictness. The window and the interval stay. */
void weir_engine_configure(struct weir_engine *e, const struct weir_detect_options *options,
                           const struct weir_labels *labels);

/*
 * Writes the baselines, or reads them before the first record. Baselines that were written at another scale
 * of --memory are ignored.
 */
void weir_engine_wire(struct weir_engine *e, struct weir_wire *w);

/* Resumes an incident that an earlier run left open. */
void weir_engine_inherit(struct weir_engine *e, const struct weir_incident *incident);

/* Returns the total up to the end of the current window. Call it only from the window hook. */
const struct weir_period *weir_engine_total(const struct weir_engine *e);

/* Closes the last window and returns the total of everything that was fed. */
struct weir_period weir_engine_finish(struct weir_engine *e);
