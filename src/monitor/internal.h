/*
 * What the monitor's files share. monitor.c sets the monitor up, feed_engine.c runs it, and engine_hooks.c
 * acts on what the engine finds.
 */
#pragma once

#include <weir/bitmap.h>

#include "health/health.h"
#include "input/files/file_set.h"
#include "monitor/export_lag.h"
#include "monitor/exporter_log.h"
#include "monitor/flow_archiver.h"
#include "monitor/monitor.h"
#include "monitor/store_writer.h"
#include "monitor/zoom_engine.h"
#include "output/bgp/routes.h"
#include "output/control/controls.h"
#include "output/http/api.h"
#include "output/notify/incident_events.h"
#include "output/notify/notifier.h"
#include "store/clickhouse/uploader.h"

struct weir_monitor {
    struct weir_monitor_options options;
    struct weir_monitor_hooks hooks;
    struct weir_lists *lists;
    bool flows; /* the input is flow records, not packets */
    bool stopping;

    struct weir_read_options reading;
    struct weir_receiver receiver;
    struct weir_export_lag lag;
    struct weir_exporter_log exporter_log;

    /* For a replay. */
    struct weir_paths paths;
    struct weir_file_set *files; /* NULL in a live run */
    struct weir_capture_tap tap;
    double due; /* the weir_time_monotonic() at which the current second may end */

    struct weir_engine *engine;
    struct weir_incident_capture *capture; /* may be NULL */
    struct weir_zoom_engine zoom;
    struct weir_incident_events incident_events;
    struct weir_notifier notifier;
    struct weir_health health;
    struct weir_routes *routes;
    struct weir_controls controls;
    struct weir_store *store;
    struct weir_store_writer writer;
    struct weir_flow_archiver *archiver; /* NULL without --keep-flows */
    struct weir_uploader uploader;
    struct weir_live_state live_state;
    struct weir_api api;
    struct weir_server server;

    int64_t now;               /* the traffic's time */
    struct weir_volume second; /* the current second's traffic so far */
    /* The current second's flows. An adaptive bitmap suits, as one second is much like the last. */
    struct weir_sketch *flow_count;
    struct weir_losses reported_losses;     /* the losses that earlier windows reported */
    uint64_t saved_exporters_hash;          /* a hash of the exporters' state as last saved */
    double state_saved_at, drops_warned_at; /* by weir_time_monotonic() */
};

/* engine_hooks.c: the engine's hooks. */
void weir_monitor_batch(void *monitor, const struct weir_batch *batch);
void weir_monitor_second(void *monitor, const struct weir_period *window, int64_t now);
void weir_monitor_window(void *monitor, const struct weir_period *window);

/* Explains the exporters of a live collector in the log, as they become due, or at the end all. */
void weir_monitor_log_exporters(struct weir_monitor *m, bool is_last);

/* An alert at the present time, without its event and its incident. */
struct weir_alert weir_monitor_alert(const struct weir_monitor *m);

/* on_call.c: opens the controls, and on the feeding thread carries out those that are due. */
int weir_monitor_open_controls(struct weir_monitor *m, struct weir_err *err);
void weir_monitor_update_controls(struct weir_monitor *m);

/* feed_engine.c: in a replay, waits until the second that ends at `now` is due. */
void weir_monitor_pace(struct weir_monitor *m, int64_t now);

/*
 * saved_state.c: restores what the previous run saved, and returns its open incidents in `open`. The store
 * writer's queue must be on hold, as this uses the store directly.
 */
int weir_monitor_restore_state(struct weir_monitor *m, struct weir_findings *open, struct weir_err *err);

/* Saves the exporters' state if it has changed. The rest is saved once a minute, or if `everything`. */
void weir_monitor_save_state(struct weir_monitor *m, bool everything);
