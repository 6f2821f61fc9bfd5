/*
 * A monitor's output, written by a thread of its own: notices, lines for standard output, and on a terminal a
 * status view below them.
 */
#pragma once

#include <stdatomic.h>

#include "base/time_zone.h"
#include "os/work_queue.h"
#include "output/http/live_state.h"

/* Initialise it to zeros. Before it is started and after it is stopped, notices are printed at once. */
struct weir_screen {
    struct weir_work_queue *queue;
    struct weir_live_state *live_state; /* set it before the first redraw to get the status view */
    struct weir_report_options report;
    const struct weir_time_zone *time_zone; /* of the status view and the lines on alerts */
    bool is_only_result;      /* nothing is stored or uploaded, so the run ends if standard output fails */
    atomic_bool input_failed; /* a notice was a WEIR_FAILURE */
    atomic_bool broken;       /* writing to standard output has failed */
    atomic_ulong lost;        /* lines dropped as the queue was full */

    /* Only the screen's thread uses the rest. */
    int rows; /* that the status view takes on the terminal */
    struct weir_report window;
    int64_t window_end;
};

/* If `blocking`, a full queue makes callers wait; otherwise lines are dropped. False without memory. */
bool weir_screen_start(struct weir_screen *s, bool blocking);
void weir_screen_stop(struct weir_screen *s);

/* The callback of a weir_notices. */
void weir_screen_notice(void *screen, enum weir_severity severity, const char *text);

/* Queues `text`, which includes its newline, for standard output. */
void weir_screen_print(struct weir_screen *s, const char *text);
void weir_screen_redraw(struct weir_screen *s);
