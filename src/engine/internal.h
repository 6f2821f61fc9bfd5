/*
 * What the engine's files share. engine.c sets the engine up, windows.c runs it, and period_report.c reports
 * from it.
 *
 * The merge interval is the time that `window_summary` covers before it is merged into the total and reset.
 * It is one window if `by_window` is set, and otherwise one interval of the forecasts.
 */
#pragma once

#include "detect/detector.h"
#include "detect/prefix_changes.h"
#include "detect/service_policy.h"
#include "engine/accounting.h"
#include "engine/clock.h"
#include "engine/coalescer.h"
#include "engine/engine.h"
#include "engine/flow_slicer.h"
#include "engine/packet_sampler.h"

/* A batch for the worker pool. */
struct weir_job {
    struct weir_batch batch;
    unsigned after;      /* what follows the batch: flags of windows.c */
    int64_t merge_start; /* the merge interval's first second with traffic */
};

struct weir_engine {
    struct weir_engine_options options;
    struct weir_arena arena;
    size_t batches_end;               /* the arena begins with the coalescer and the batches, up to here */
    struct weir_arena accounts_arena; /* takes memory only as networks, interfaces and AS appear */
    struct weir_accounting accounting;
    struct weir_flow_slicer slicer;
    struct weir_clock clock;
    struct weir_packet_sampler sampler;
    struct weir_coalescer coalescer;
    struct weir_worker_pool *pool;
    struct weir_job jobs[WEIR_POOL_SLOTS];
    struct weir_job *filling; /* the job that new records go to */
    void *stream_states[WEIR_ANALYSES];
    struct weir_summary window_summary, total_summary; /* either may lack parts */
    struct weir_period window, total;
    bool by_window;         /* a hook or the service policy reads each window's summary */
    int64_t merge_interval; /* in nanoseconds */
    int64_t merge_start;    /* its first second with traffic */
    int64_t real_time;      /* 0 unless flows are timed as they arrive */
    uint64_t slices;        /* in this window: records, counting each slice of a flow */
    struct weir_detector *detector;
    struct weir_changes *changes;
    struct weir_service_policy *service_policy; /* may be NULL */
};

/* Callbacks of the worker pool and of the clock. */
void weir_engine_prepare_job(void *engine, unsigned slot);
void weir_engine_run_stage(void *engine, unsigned stage, unsigned slot);
void weir_engine_start_second(void *engine, int64_t second);
void weir_engine_add_records(void *engine, const struct weir_record *records,
                             const struct weir_origin_ids *ids, size_t n);

/* The bytes of --memory that neither the tables nor the rest of the process need. */
uint64_t weir_engine_spare_memory(const struct weir_engine *e);

/* Closes the last window, and waits for the workers. */
void weir_engine_end_stream(struct weir_engine *e);
