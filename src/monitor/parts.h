/* What the monitor's files share. monitor.c sets it up, feed.c runs it, and outcome.c acts on what it finds.
 */
#pragma once

#include <weir/bitmap.h>

#include "cluster/shipper.h"
#include "http/api.h"
#include "input/files.h"
#include "monitor/keeper.h"
#include "monitor/lag.h"
#include "monitor/monitor.h"
#include "monitor/scribe.h"
#include "monitor/zoom.h"
#include "notify/notifier.h"
#include "notify/tracker.h"

struct weir_monitor {
    struct weir_monitor_options options;
    struct weir_monitor_hooks hooks;
    struct weir_lists *lists;
    bool flows, stopping;

    struct weir_read_options reading;
    struct weir_intake intake;
    struct weir_lag lag;
    struct weir_paths paths; /* these four are for a replay */
    struct weir_files *files;
    struct weir_watcher watcher;
    double due;

    struct weir_engine *engine;
    struct weir_witness *witness;
    struct weir_zoomer zoomer;
    struct weir_tracker tracker;
    struct weir_notifier notifier;
    struct weir_store *store;
    struct weir_scribe scribe;
    struct weir_keeper *keeper;
    struct weir_shipper shipper;
    struct weir_board board;
    struct weir_api api;
    struct weir_server server;

    int64_t now;               /* the traffic's time */
    struct weir_volume second; /* so far */
    struct weir_sketch
        *flow_count;         /* of that second: an adaptive bitmap, as one second is much like the last */
    struct weir_losses told; /* in earlier windows */
    uint64_t told_moved, stored_exporters;
    double state_stored, drops_told;
};

/* outcome.c: the engine's hooks. */
void weir_monitor_batch(void *monitor, const struct weir_batch *batch);
void weir_monitor_second(void *monitor, const struct weir_period *window, int64_t now);
void weir_monitor_window(void *monitor, const struct weir_period *window);

/* feed.c: waits until a replay's second is due. */
void weir_monitor_pace(struct weir_monitor *m, int64_t now);

/* memory.c: what one run leaves for the next. Recalling needs the scribe held, and gives the open incidents.
 */
int weir_monitor_recall(struct weir_monitor *m, struct weir_findings *open, struct weir_err *err);
void weir_monitor_remember(struct weir_monitor *m, bool everything);
