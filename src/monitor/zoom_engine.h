/* A second, small engine for one part of the live traffic. It runs while the API has a zoom requested. */
#pragma once

#include "engine/engine.h"
#include "engine/zoom_target.h"
#include "output/http/live_state.h"

/* Initialise it to zeros, and set `live_state` and `report`. */
struct weir_zoom_engine {
    struct weir_live_state *live_state;
    struct weir_report_options report;

    uint64_t asked; /* the number of the last request seen in the live state */
    double until;   /* the weir_time_monotonic() at which the zoom expires */
    struct weir_zoom_target target;
    struct weir_lists *lists;
    struct weir_engine *engine; /* NULL while no zoom runs */
};

/* Starts, advances or ends the zoom, as the live state asks. Call it at the end of each second. */
void weir_zoom_engine_tick(struct weir_zoom_engine *z, int64_t now);
void weir_zoom_engine_add(struct weir_zoom_engine *z, const struct weir_batch *batch);
void weir_zoom_engine_stop(struct weir_zoom_engine *z);
