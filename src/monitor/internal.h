/* What the monitor's files share. monitor.c sets it up, feed.c runs it, and outcome.c acts on what it finds.
 */
#pragma once

#include <weir/bitmap.h>

#include "input/files/file_set.h"
#include "monitor/export_lag.h"
#include "monitor/flow_archiver.h"
#include "monitor/monitor.h"
#include "monitor/store_writer.h"
#include "monitor/zoom.h"
#include "output/http/api.h"
#include "output/notify/incident_events.h"
#include "output/notify/notifier.h"
#include "store/clickhouse/uploader.h"

struct weir_monitor {
    struct weir_monitor_options options;
    struct weir_monitor_hooks hooks;
    struct weir_lists *lists;
    bool flows, stopping;

    struct weir_read_options reading;
    struct weir_receiver intake;
    struct weir_lag lag;
    struct weir_paths paths; /* these four are for a replay */
    struct weir_files *files;
    struct weir_capture_tap watcher;
    double due;

    struct weir_engine *engine;
    struct weir_incident_capture *witness;
    struct weir_zoom_engine zoomer;
    struct weir_incident_events tracker;
    struct weir_notifier notifier;
    struct weir_store *store;
    struct weir_store_writer scribe;
    struct weir_flow_archiver *keeper;
    struct weir_uploader shipper;
    struct weir_live_state board;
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
int weir_monitor_restore_state(struct weir_monitor *m, struct weir_findings *open, struct weir_err *err);
void weir_monitor_save_state(struct weir_monitor *m, bool everything);
