/* What a running weir puts up for other threads to read. All of it is behind the gate, which nobody keeps
 * long. */
#pragma once

#include "base/wire_format.h"
#include "input/lists/lists.h"
#include "model/status.h"
#include "os/lock.h"
#include "store/sqlite/stored_window.h"

enum {
    WEIR_QUERY_TEXT = 256
};

struct weir_live_state {
    struct weir_lock gate;
    struct weir_run_status status;
    struct weir_lists *lists;
    uint64_t seed;
    struct weir_wire window; /* the stored summary of the last one */
    struct weir_point window_point;
    struct weir_live_state_zoom {
        char query[WEIR_QUERY_TEXT]; /* what was last asked for */
        uint64_t asked;              /* how often that has changed */
        bool possible, running;
        int64_t until;
        char *report; /* as JSON; or NULL */
    } zoom;
};

/* It becomes a holder of the lists. */
void weir_live_state_open(struct weir_live_state *b, struct weir_lists *lists, const char *mode,
                          const char *title);
void weir_live_state_close(struct weir_live_state *b);

/* These two take over the findings' incidents, and the window's blob. */
void weir_live_state_add_second(struct weir_live_state *b, int64_t now, struct weir_volume second,
                                struct weir_findings *findings);
void weir_live_state_add_window(struct weir_live_state *b, const struct weir_report *glance,
                                struct weir_stored_window *window);

/* It holds these instead. */
void weir_live_state_relist(struct weir_live_state *b, struct weir_lists *lists);

/* The caller becomes a holder. */
struct weir_lists *weir_live_state_lists(struct weir_live_state *b);

/* A report on one stored window, without incidents or labels. Free it either way. */
int weir_live_state_window(struct weir_live_state *b, const struct weir_analysis *only,
                           const struct weir_report_options *options, struct weir_report *out,
                           struct weir_err *err);
