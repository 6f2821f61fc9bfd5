/* A monitor's output, on a thread of its own: messages, lines, and on a terminal a status view below them. */
#pragma once

#include <stdatomic.h>

#include "os/work_queue.h"
#include "output/http/live_state.h"

/* Starts as zeros. Until it is started, and after it is stopped, messages are printed at once. */
struct weir_screen {
    struct weir_work_queue *mailbox;
    struct weir_live_state *board; /* set this, before the first redraw, to get the view */
    struct weir_report_options report;
    atomic_bool input_failed, broken; /* a notice said so; standard output takes no more */
    atomic_ulong lost;                /* lines that found no room */

    /* The rest is its thread's. */
    int rows; /* that the view takes */
    struct weir_report window;
    int64_t window_end;
};

bool weir_screen_start(struct weir_screen *s, bool patient);
void weir_screen_stop(struct weir_screen *s);

void weir_screen_notice(void *screen, enum weir_severity gravity, const char *text);

/* For standard output, with its line ending. */
void weir_screen_print(struct weir_screen *s, const char *text);
void weir_screen_redraw(struct weir_screen *s);
