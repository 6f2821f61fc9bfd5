/*
 * A monitor feeds live traffic or a replay into the engine, and passes the results to the store, the alerts
 * and the live state. One thread feeds the engine. Everything that may be slow runs on other threads.
 */
#pragma once

#include "engine/engine.h"
#include "monitor/receiver.h"
#include "output/http/server.h"
#include "output/notify/alert.h"
#include "store/clickhouse/client.h"
#include "store/sqlite/store.h"

struct weir_run_options {
    struct weir_receiver_options receiver;
    struct weir_string_list replay;
    double speed; /* of a replay; 0 for no pauses */
    const char *user, *title;
    uint64_t evidence; /* packets for each incident */
    bool keep_flows;
    uint64_t flows_size; /* bytes that the kept flows may take */
};

/* Everything that the options point to must stay valid until the monitor is freed. */
struct weir_monitor_options {
    const struct weir_run_options *run;
    const struct weir_input_options *input;
    const struct weir_list_files *lists;
    const struct weir_engine_options *engine;
    const struct weir_report_options *report;
    const struct weir_alert_options *alerts;
    const struct weir_http_options *http;
    const struct weir_clickhouse_options *clickhouse;
    struct weir_store_options store;
};

/* The hooks are called on the feeding thread, so none may block. */
struct weir_monitor_hooks {
    struct weir_notices notices;            /* called from any thread */
    bool (*start)(void *context);           /* once threads may be started; returns false without memory */
    bool (*should_continue)(void *context); /* called many times a second; it may reload */
    void (*second)(void *context);
    void (*alert)(void *context, const struct weir_alert *alert);
    void (*window)(void *context, const struct weir_period *window, const struct weir_report *brief);
    void *context;
};

struct weir_monitor;

/* Opens the inputs and the store, and starts the threads. Free `*out` also after a failure. */
int weir_monitor_new(struct weir_monitor **out, const struct weir_monitor_options *options,
                     const struct weir_monitor_hooks *hooks, struct weir_err *err);

/* Feeds the engine until `should_continue` returns false, an input fails, or a replay ends. */
int weir_monitor_run(struct weir_monitor *m, struct weir_err *err);

/*
 * Applies new lists, limits, sensitivity and alerts. After a success, the options of an earlier reload may be
 * freed. A failure changes nothing.
 */
int weir_monitor_reload(struct weir_monitor *m, const struct weir_monitor_options *options,
                        struct weir_err *err);

/* Writes everything that is still queued. The dashboard is served until the monitor is halted or freed. */
int weir_monitor_finish(struct weir_monitor *m, struct weir_err *err);

/* Ends the monitor's threads, so that no hook is called any more. */
void weir_monitor_halt(struct weir_monitor *m);
void weir_monitor_free(struct weir_monitor *m);

struct weir_live_state *weir_monitor_live_state(struct weir_monitor *m);
