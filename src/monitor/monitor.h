/*
 * A run that goes on: live traffic or a replay, into the engine, and from there to the store, the alerts and
 * the board. One thread feeds the engine. All that may be slow happens on others.
 */
#pragma once

#include "engine/engine.h"
#include "monitor/receiver.h"
#include "output/http/server.h"
#include "output/notify/alert.h"
#include "store/clickhouse/client.h"
#include "store/sqlite/store.h"

struct weir_run_options {
    struct weir_receiver_options intake;
    struct weir_string_list replay;
    double speed; /* of a replay; 0 for no pauses */
    const char *user, *title;
    uint64_t evidence; /* packets for each incident */
    bool keep_flows;
    uint64_t flows_size;
};

/* All is lent, until the monitor is freed. */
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

/* They are called on the feeding thread, so none may wait. */
struct weir_monitor_hooks {
    struct weir_notices notices;  /* from any thread */
    bool (*start)(void *context); /* when threads may be started; false without memory */
    bool (*go_on)(void *context); /* many times a second; it may reload */
    void (*second)(void *context);
    void (*alert)(void *context, const struct weir_alert *alert);
    void (*window)(void *context, const struct weir_period *window, const struct weir_report *glance);
    void *context;
};

struct weir_monitor;

/* Finds what mistakes it can, without opening a socket or a store. */
int weir_monitor_check(const struct weir_monitor_options *options, struct weir_err *err);

/* Free it either way. */
int weir_monitor_new(struct weir_monitor **out, const struct weir_monitor_options *options,
                     const struct weir_monitor_hooks *hooks, struct weir_err *err);

/* Until the hook says no, an input fails, or a replay ends. */
int weir_monitor_run(struct weir_monitor *m, struct weir_err *err);

/* Takes other lists, limits, sensitivity and alerts, and then needs no earlier reload's. A failure changes
 * nothing. */
int weir_monitor_reload(struct weir_monitor *m, const struct weir_monitor_options *options,
                        struct weir_err *err);

/* Writes all that is left. The dashboard goes on until the monitor is freed. */
int weir_monitor_finish(struct weir_monitor *m, struct weir_err *err);

/* Ends all its threads, so that no hook is called any more. */
void weir_monitor_halt(struct weir_monitor *m);
void weir_monitor_free(struct weir_monitor *m);

struct weir_live_state *weir_monitor_live_state(struct weir_monitor *m);
