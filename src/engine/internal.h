/* What the engine's files share. engine.c sets it up, windows.c runs it, and period.c reports from it. */
#pragma once

#include "detect/detector.h"
#include "detect/prefix_changes.h"
#include "detect/service_policy.h"
#include "engine/clock.h"
#include "engine/coalescer.h"
#include "engine/engine.h"
#include "engine/flow_slicer.h"
#include "engine/worker_pool.h"

struct weir_job {
    struct weir_batch batch;
    unsigned then;
    int64_t spell_from; /* its first second with traffic */
};

struct weir_engine {
    struct weir_engine_options options;
    struct weir_arena arena;
    struct weir_flow_slicer timeline;
    struct weir_clock clock;
    struct weir_coalescer coalescer;
    struct weir_worker_pool *crew;
    struct weir_job jobs[WEIR_POOL_SLOTS], *filling;
    void *histories[WEIR_ANALYSES];
    struct weir_summary window_summary, total_summary; /* either may lack parts */
    struct weir_period window, total;
    bool by_window;            /* somebody looks at the summary of each */
    int64_t spell, spell_from; /* a window then; or else an interval of the forecasts */
    uint64_t pieces;           /* of this window: its records, and the later slices of flows */
    struct weir_detector *detector;
    struct weir_changes *changes;
    struct weir_service_policy *expected;
};

/* For the crew and the clock. */
void weir_engine_work(void *engine, unsigned lane, unsigned slot);
void weir_engine_enter_second(void *engine, int64_t second);
void weir_engine_take(void *engine, const struct weir_record *records, size_t n);

void weir_engine_end_stream(struct weir_engine *e);
