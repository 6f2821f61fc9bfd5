/*
 * The state that a running weir publishes for the HTTP and terminal threads. One lock guards all of it, and
 * must be held only briefly.
 */
#pragma once

#include "analysis/accounts.h"
#include "base/wire_format.h"
#include "input/lists/lists.h"
#include "model/status.h"
#include "os/lock.h"
#include "output/control/controls.h"
#include "store/sqlite/stored_window.h"

enum {
    WEIR_QUERY_TEXT = 256
};

struct weir_live_state {
    struct weir_lock lock;
    struct weir_run_status status;
    struct weir_lists *lists;
    uint64_t seed;
    struct weir_candidate_log
        *candidates; /* owned; set before the server starts, and has its own lock; or NULL */
    /* Borrowed, and set before the server starts; NULL unless this is a monitor or a hub. */
    struct weir_controls *controls; /* its locks are taken after this one */
    const char *token_file;         /* NULL also if the user gave the token */
    struct weir_wire window;        /* the last closed window's stored summary */
    struct weir_point window_point;
    struct weir_account_table *accounts; /* of all closed windows; NULL before the first */
    struct weir_arena accounts_arena;
    struct weir_live_state_zoom {
        char query[WEIR_QUERY_TEXT]; /* the latest zoom request */
        uint64_t request_count;      /* counts the requests, so that a new one is noticed */
        bool possible, running;
        int64_t until;
        char *report; /* the zoom's latest report as JSON, or NULL */
    } zoom;
};

/* Initialises the state, which takes a reference to `lists`. */
void weir_live_state_open(struct weir_live_state *live, struct weir_lists *lists, const char *mode,
                          const char *title);
void weir_live_state_close(struct weir_live_state *live);

/* Publishes one second's volume and the open incidents. Takes ownership of `findings->incidents`. */
void weir_live_state_add_second(struct weir_live_state *live, int64_t now, struct weir_volume second,
                                struct weir_findings *findings);

/* Publishes the open problems, and takes ownership of them. */
void weir_live_state_set_problems(struct weir_live_state *live, struct weir_problem *open, size_t count);

/* Publishes a closed window, and adds the totals in `brief`. Takes ownership of `window->blob`. */
void weir_live_state_add_window(struct weir_live_state *live, const struct weir_report *brief,
                                struct weir_stored_window *window);

/* Takes a reference to `lists`, and releases the previous lists. */
void weir_live_state_set_lists(struct weir_live_state *live, struct weir_lists *lists);

/* Returns a new reference to the lists, which the caller releases. */
struct weir_lists *weir_live_state_lists(struct weir_live_state *live);

/*
 * Reports on the last closed window, without incidents or labels. Returns WEIR_EABSENT if none has closed.
 * Free the report even after a failure.
 */
int weir_live_state_window(struct weir_live_state *live, const struct weir_analysis *only,
                           const struct weir_report_options *options, struct weir_report *out,
                           struct weir_err *err);
