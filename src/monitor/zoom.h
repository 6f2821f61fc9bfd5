/* A second, small engine on one part of the live traffic, for as long as someone has asked for it on the
 * board. */
#pragma once

#include "engine/engine.h"
#include "engine/focus.h"
#include "http/board.h"

/* Starts as zeros, with the first two set. */
struct weir_zoomer {
    struct weir_board *board;
    struct weir_report_options report;

    uint64_t asked;
    double until;
    struct weir_focus focus;
    struct weir_lists *lists;
    struct weir_engine *engine;
};

/* Starts, goes on with or ends a zoom. Call it at the end of each second. */
void weir_zoomer_tick(struct weir_zoomer *z, int64_t now);
void weir_zoomer_add(struct weir_zoomer *z, const struct weir_batch *batch);
void weir_zoomer_stop(struct weir_zoomer *z);
