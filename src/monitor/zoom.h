/* A second, small engine on one part of the live traffic, for as long as someone has asked for it on the
 * board. */
#pragma once

#include "engine/engine.h"
#include "engine/zoom_target.h"
#include "output/http/live_state.h"

/* Starts as zeros, with the first two set. */
struct weir_zoom_engine {
    struct weir_live_state *board;
    struct weir_report_options report;

    uint64_t asked;
    double until;
    struct weir_zoom_target focus;
    struct weir_lists *lists;
    struct weir_engine *engine;
};

/* Starts, goes on with or ends a zoom. Call it at the end of each second. */
void weir_zoom_engine_tick(struct weir_zoom_engine *z, int64_t now);
void weir_zoom_engine_add(struct weir_zoom_engine *z, const struct weir_batch *batch);
void weir_zoom_engine_stop(struct weir_zoom_engine *z);
