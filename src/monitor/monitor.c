/* Sets a monitor up, in the order that privileges and threads demand, and shuts it down. */
#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"
#include "detect/candidate_log.h"
#include "monitor/config_check.h"
#include "monitor/internal.h"
#include "os/privileges.h"

/* Time at shutdown for the last alerts and uploads. What is not sent by then waits in the store. */
#define SHUTDOWN_SECONDS 3.0

/* Time for the uploads of a replay that has played to its end, as its store may be temporary. */
#define REPLAY_UPLOAD_SECONDS 600.0

/*
 * Memory outside the engine: the record queue, the store's cache and work queue, reports for the dashboard,
 * and the libraries behind them.
 */
#define MONITOR_MEMORY (22 * WEIR_MIB)

/* Does everything that may need root, and then drops the privileges. */
static int open_sockets(struct weir_monitor *m, struct weir_err *err) {
    const struct weir_monitor_options *o = &m->options;
    const struct weir_notices *notices = &m->hooks.notices;
    m->receiver.input = o->input;
    if (weir_monitor_check(o, err) != WEIR_OK || weir_lists_read(&m->lists, o->lists, err) != WEIR_OK ||
        weir_clickhouse_open(&m->uploader.clickhouse, o->clickhouse, err) != WEIR_OK ||
        weir_receiver_open(&m->receiver, &o->run->receiver, notices, err) != WEIR_OK ||
        weir_server_prepare(&m->server, o->http, err) != WEIR_OK)
        return err->status;
    if (weir_server_listen(&m->server, err) != WEIR_OK) {
        if (o->http->address)
            return err->status;
        weir_warn(notices, "there is no dashboard: %s", err->text);
    }
    weir_receiver_listen(&m->receiver, notices); /* after the dashboard, which may have the same number */
    if (o->run->replay.count && !o->run->user)
        return WEIR_OK;
    int rc = weir_privileges_drop(o->run->user, o->store.folder, notices, err);
    /* Check again, now as the user who will run the alert scripts. */
    return rc ? rc : weir_alert_options_check(o->alerts, o->lists->networks, err);
}

static int open_inputs(struct weir_monitor *m, struct weir_err *err) {
    const struct weir_run_options *run = m->options.run;
    if (weir_read_options_open(&m->reading, m->options.input, weir_store_seed(m->store), m->hooks.notices,
                               err) != WEIR_OK)
        return err->status;
    if (run->evidence && !run->receiver.ports.count) {
        m->capture = weir_incident_capture_new(run->evidence);
        if (!m->capture)
            return weir_err_no_memory(err);
    }
    m->receiver.reading = &m->reading;
    m->receiver.lists = m->lists;
    m->receiver.capture = m->tap.capture = m->capture;
    m->flows = run->receiver.ports.count > 0;
    weir_export_lag_init(&m->lag, weir_store_seed(m->store));
    if (!run->replay.count)
        return WEIR_OK;
    m->reading.tap = (struct weir_frame_tap){m->capture ? weir_capture_tap_add : NULL, &m->tap};
    weir_paths_add_all(&m->paths, (char *const *)run->replay.items, run->replay.count, &m->hooks.notices);
    if (weir_file_set_open(&m->files, &m->paths, &m->reading) != WEIR_OK)
        return weir_err_no_memory(err);
    if (weir_file_set_status(m->files).readable == 0)
        return weir_err_set(err, WEIR_EFORMAT, "--replay %s: there is nothing to play", run->replay.items[0]);
    m->flows = weir_file_set_status(m->files).flows;
    return m->flows ? weir_read_options_check_flows(&m->reading, err) : WEIR_OK;
}

static int open_engine(struct weir_monitor *m, struct weir_err *err) {
    struct weir_engine_options o = *m->options.engine;
    o.reserved = MONITOR_MEMORY + m->receiver.rings.count * WEIR_RING_BYTES;
    o.seed = weir_store_seed(m->store);
    o.flows = m->flows;
    o.no_total = true;
    o.detect.samples_events = m->options.clickhouse->urls.count > 0;
    o.live = !m->files;
    o.notices = m->hooks.notices;
    o.detect = weir_lists_attach(m->lists, o.detect);
    o.labels = &m->lists->labels;
    o.interface_names = weir_collector_exporters(m->reading.collector)->interface_names;
    o.hooks = (struct weir_engine_hooks){
        .window = weir_monitor_window,
        .second = weir_monitor_second,
        .batch = weir_monitor_batch,
        .context = m,
    };
    if (o.live && o.seed == 0)
        weir_warn(&o.notices,
                  "%s has the fixed hash key of files, which anyone can aim traffic at; give live traffic a "
                  "store of its own",
                  m->options.store.folder);
    if (weir_bitmap_new(&m->flow_count,
                        &(struct weir_bitmap_options){.size = sizeof(struct weir_bitmap_options),
                                                      .seed = o.seed,
                                                      .kind = WEIR_BITMAP_ADAPTIVE,
                                                      .key_size = sizeof(uint64_t)}) != WEIR_OK)
        return weir_err_no_memory(err);
    return weir_engine_new(&m->engine, &o, err);
}

static void open_live_state(struct weir_monitor *m) {
    const struct weir_run_options *run = m->options.run;
    struct weir_run_status *s = &m->live_state.status;
    struct weir_input_status inputs[WEIR_INPUTS];
    char title[sizeof s->title] = "";
    size_t count = weir_receiver_status(&m->receiver, inputs);
    for (size_t i = 0; i < count; i++)
        snprintf(title + strlen(title), sizeof title - strlen(title), "%s%s (%s)", i ? ", " : "",
                 inputs[i].name, inputs[i].method);
    if (m->files)
        snprintf(title, sizeof title, "replay of %s%s", run->replay.items[0],
                 run->replay.count > 1 ? " and more" : "");
    weir_live_state_open(&m->live_state, m->lists, m->files ? "replay" : "monitor",
                         run->title ? run->title : title);
    snprintf(s->sensor, sizeof s->sensor, "%s", m->options.alerts->sensor);
    s->live = m->live_state.zoom.possible = true;
    s->heartbeat = weir_time_monotonic();
    s->window = m->options.engine->detect.window;
    m->live_state.seed = weir_store_seed(m->store);
    m->zoom = (struct weir_zoom_engine){&m->live_state, *m->options.report};
    m->api = (struct weir_api){
        {{m->options.store.folder}, 1}, &m->live_state, *m->options.report, m->options.input};
    weir_inform(&m->hooks.notices, "watching %s; the store is %s", title, m->options.store.folder);
}

static void confirm_routes(void *monitor, uint64_t number) {
    struct weir_monitor *m = monitor;
    weir_store_writer_confirm(&m->writer, (struct weir_store_receipt){weir_routes_stored, m->routes, number});
}

static int start_writers(struct weir_monitor *m, struct weir_err *err) {
    const struct weir_run_options *run = m->options.run;
    struct weir_findings open = {0};
    if (!weir_store_writer_start(&m->writer, m->store, m->hooks.notices, m->files))
        return weir_err_no_memory(err);
    if (run->keep_flows) {
        m->archiver = weir_flow_archiver_new(&m->writer, run->flows_size, m->files);
        if (!m->archiver)
            return weir_err_no_memory(err);
    }
    m->notifier.hooks = (struct weir_delivery_queue_hooks){
        .notices = m->hooks.notices, .save = weir_store_writer_value, .context = &m->writer};
    weir_health_open(&m->health, &m->notifier);
    /* A replay without pauses would outrun the store, and skip routes that wait for it. */
    const struct weir_bgp_hooks bgp_hooks = {.notices = m->hooks.notices,
                                             .save = weir_store_writer_value,
                                             .context = &m->writer,
                                             .confirm = m->files && run->speed == 0 ? NULL : confirm_routes,
                                             .confirm_context = m};
    m->routes = weir_routes_new(&bgp_hooks, &m->options.alerts->bgp, m->lists);
    if (!m->routes)
        return weir_err_no_memory(err);
    m->state_saved_at = weir_time_monotonic();
    weir_work_queue_hold(m->writer.queue, true);
    int rc = weir_notifier_configure(&m->notifier, m->options.alerts, err);
    rc = rc ? rc : weir_monitor_open_controls(m, err);
    rc = rc ? rc : weir_monitor_restore_state(m, &open, err);
    weir_work_queue_hold(m->writer.queue, false);
    if (rc == WEIR_OK) {
        weir_notifier_resume(&m->notifier, m->options.alerts, &open);
        weir_health_configure(&m->health, m->options.alerts);
    }
    free(open.incidents);
    return rc;
}

static int start_uploader(struct weir_monitor *m, struct weir_err *err) {
    struct weir_uploader *s = &m->uploader;
    s->sensor = m->options.alerts->sensor;
    s->notices = m->hooks.notices;
    s->on_uploaded = weir_store_writer_uploaded;
    s->context = &m->writer;
    if (s->clickhouse.urls.count == 0)
        return WEIR_OK;
    int rc = weir_uploader_open(s, m->options.store.folder, err);
    return rc || weir_uploader_start(s) ? rc : weir_err_no_memory(err);
}

int weir_monitor_new(struct weir_monitor **out, const struct weir_monitor_options *options,
                     const struct weir_monitor_hooks *hooks, struct weir_err *err) {
    struct weir_monitor *m = *out = calloc(1, sizeof *m);
    if (!m)
        return weir_err_no_memory(err);
    m->options = *options;
    m->hooks = *hooks;
    if (open_sockets(m, err) != WEIR_OK || weir_store_open(&m->store, &options->store, err) != WEIR_OK ||
        open_inputs(m, err) != WEIR_OK || open_engine(m, err) != WEIR_OK)
        return err->status;
    if (!hooks->start(hooks->context))
        return weir_err_no_memory(err);
    open_live_state(m);
    m->live_state.candidates = weir_candidate_log_new(NULL);
    if (!m->live_state.candidates)
        return weir_err_no_memory(err);
    weir_engine_set_log(m->engine, m->live_state.candidates);
    int rc = start_writers(m, err);
    rc = rc ? rc : start_uploader(m, err);
    rc = rc ? rc : weir_receiver_start(&m->receiver, err);
    return rc ? rc : weir_server_start(&m->server, &m->api, &m->hooks.notices, err);
}

int weir_monitor_reload(struct weir_monitor *m, const struct weir_monitor_options *options,
                        struct weir_err *err) {
    struct weir_lists *lists = NULL, *old = m->lists;
    int rc = weir_alert_options_check(options->alerts, options->lists->networks, err);
    rc = rc ? rc : weir_lists_read(&lists, options->lists, err);
    rc = rc ? rc : weir_notifier_configure(&m->notifier, options->alerts, err);
    if (rc != WEIR_OK) {
        weir_lists_release(lists);
        return rc;
    }
    struct weir_detect_options detect = weir_lists_attach(lists, options->engine->detect);
    weir_engine_configure(m->engine, &detect, &lists->labels);
    weir_notifier_resume(&m->notifier, options->alerts, NULL);
    weir_health_configure(&m->health, options->alerts);
    weir_routes_configure(m->routes, &options->alerts->bgp, lists);
    m->controls.bgp = options->alerts->bgp.action;
    weir_incident_events_review(&m->incident_events);
    m->options.alerts = options->alerts;
    weir_lock_acquire(&m->receiver.lock);
    m->receiver.lists = m->lists = lists;
    weir_lock_release(&m->receiver.lock);
    weir_live_state_set_lists(&m->live_state, lists);
    weir_lists_release(old);
    return WEIR_OK;
}

static void stop_writers(struct weir_monitor *m) {
    weir_flow_archiver_free(m->archiver);
    m->archiver = NULL;
    weir_routes_stop(m->routes, SHUTDOWN_SECONDS);
    weir_notifier_close(&m->notifier, SHUTDOWN_SECONDS);
    if (m->uploader.running)
        weir_work_queue_drain(m->writer.queue);
    weir_uploader_close(&m->uploader, m->files && !m->stopping ? REPLAY_UPLOAD_SECONDS : SHUTDOWN_SECONDS);
    weir_store_writer_stop(&m->writer);
}

int weir_monitor_finish(struct weir_monitor *m, struct weir_err *err) {
    weir_control_queue_close(&m->controls.queue);
    if (m->capture)
        weir_incident_capture_collect(m->capture, INT64_MAX, weir_store_writer_evidence, &m->writer);
    weir_monitor_log_exporters(m, true);
    weir_monitor_save_state(m, true);
    stop_writers(m);
    struct weir_store_status store = weir_store_writer_status(&m->writer);
    weir_lock_acquire(&m->live_state.lock);
    m->live_state.status.live = m->live_state.zoom.running = false;
    m->live_state.status.store.bytes = store.bytes;
    m->live_state.status.store.lost_windows = store.lost_windows;
    m->live_state.status.store.lost_writes = store.lost_writes;
    weir_lock_release(&m->live_state.lock);
    return m->writer.failing
               ? weir_err_set(err, WEIR_EIO, "the last windows were not stored: %s", store.error)
               : WEIR_OK;
}

void weir_monitor_halt(struct weir_monitor *m) {
    weir_server_stop(&m->server);
    weir_receiver_close(&m->receiver);
    stop_writers(m);
}

void weir_monitor_free(struct weir_monitor *m) {
    if (!m)
        return;
    weir_monitor_halt(m);
    weir_routes_free(m->routes);
    weir_zoom_engine_stop(&m->zoom);
    weir_engine_free(m->engine);
    weir_sketch_free(m->flow_count);
    weir_file_set_close(m->files);
    weir_paths_free(&m->paths);
    weir_read_options_close(&m->reading);
    weir_incident_capture_free(m->capture);
    weir_store_close(m->store);
    weir_live_state_close(&m->live_state);
    weir_lists_release(m->lists);
    weir_health_close(&m->health);
    weir_controls_close(&m->controls);
    free(m->incident_events.items);
    free(m);
}

struct weir_live_state *weir_monitor_live_state(struct weir_monitor *m) {
    return &m->live_state;
}
