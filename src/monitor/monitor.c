/* Setting a monitor up, in the order that privileges and threads demand, and taking it down. */
#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"
#include "monitor/internal.h"
#include "os/privileges.h"

#define SECONDS_FOR_ALERTS 3.0 /* at the end; the rest wait in the store */

#define SECONDS_FOR_A_REPLAY 600.0 /* whose store may not outlast it */

/* The queue, the store's cache and letters, reports for the dashboard, and the libraries behind them. */
#define OWN_MEMORY (22 * WEIR_MIB)

static int check_inputs(const struct weir_monitor_options *o, struct weir_err *err) {
    const struct weir_run_options *run = o->run;
    const struct weir_string_list *interfaces = &run->intake.interfaces;
    int kinds = (interfaces->count > 0) + (run->intake.ports.count > 0) + (run->replay.count > 0);
    if (kinds == 0)
        return weir_err_set(err, WEIR_EUSAGE,
                            "monitor needs -i INTERFACE, --collect :2055, or --replay FILE");
    if (kinds > 1)
        return weir_err_set(err, WEIR_EUSAGE,
                            "choose one of -i, --collect and --replay; for packets and flows, run two "
                            "monitors, and 'weir report' merges their stores");
    if (o->clickhouse->urls.count && !run->replay.count && !o->store.must_have)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--clickhouse needs the --key-file that the hub and all sensors share");
    if (o->input->exports && !run->replay.count)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--exports is for --replay; to receive flows, use --collect :2055");
    return WEIR_OK;
}

static int read_lists(struct weir_lists **out, const struct weir_monitor_options *o, struct weir_err *err) {
    int rc = weir_alert_options_check(o->alerts, o->lists->networks, err);
    return rc ? rc : weir_lists_read(out, o->lists, err);
}

int weir_monitor_check(const struct weir_monitor_options *o, struct weir_err *err) {
    struct weir_lists *lists = NULL;
    struct weir_read_options reading = {0};
    struct weir_server server;
    int rc = check_inputs(o, err);
    rc = rc ? rc : weir_reading_open(&reading, o->input, 0, (struct weir_notices){0}, err);
    rc = rc || !o->run->intake.ports.count ? rc : weir_reading_check_flows(&reading, err);
    rc = rc ? rc : weir_server_prepare(&server, o->http, err);
    rc = rc ? rc : weir_clickhouse_open(&(struct weir_clickhouse){0}, o->clickhouse, err);
    rc = rc ? rc : read_lists(&lists, o, err);
    weir_reading_close(&reading);
    weir_lists_release(lists);
    return rc;
}

/* All that may need root. */
static int open_sockets(struct weir_monitor *m, struct weir_err *err) {
    const struct weir_monitor_options *o = &m->options;
    const struct weir_notices *notices = &m->hooks.notices;
    if (weir_monitor_check(o, err) != WEIR_OK || weir_lists_read(&m->lists, o->lists, err) != WEIR_OK ||
        weir_clickhouse_open(&m->shipper.clickhouse, o->clickhouse, err) != WEIR_OK ||
        weir_receiver_open(&m->intake, &o->run->intake, notices, err) != WEIR_OK ||
        weir_server_prepare(&m->server, o->http, err) != WEIR_OK)
        return err->status;
    if (weir_server_listen(&m->server, err) != WEIR_OK) {
        if (o->http->address)
            return err->status;
        weir_warn(notices, "there is no dashboard: %s", err->text);
    }
    if (o->run->replay.count && !o->run->user)
        return WEIR_OK;
    int rc = weir_privileges_drop(o->run->user, o->store.folder, notices, err);
    return rc ? rc
              : weir_alert_options_check(o->alerts, o->lists->networks,
                                         err); /* now as the user who runs the scripts */
}

static int open_inputs(struct weir_monitor *m, struct weir_err *err) {
    const struct weir_run_options *run = m->options.run;
    if (weir_reading_open(&m->reading, m->options.input, weir_store_seed(m->store), m->hooks.notices, err) !=
        WEIR_OK)
        return err->status;
    if (run->evidence && !run->intake.ports.count && !(m->witness = weir_incident_capture_new(run->evidence)))
        return weir_err_no_memory(err);
    m->intake.input = m->options.input;
    m->intake.reading = &m->reading;
    m->intake.lists = m->lists;
    m->intake.witness = m->watcher.witness = m->witness;
    m->flows = run->intake.ports.count > 0;
    weir_lag_init(&m->lag, weir_time_now());
    if (!run->replay.count)
        return WEIR_OK;
    m->reading.tap = (struct weir_frame_tap){m->witness ? weir_capture_tap_add : NULL, &m->watcher};
    weir_paths_gather(&m->paths, (char *const *)run->replay.items, run->replay.count, &m->hooks.notices);
    if (weir_files_open(&m->files, &m->paths, &m->reading) != WEIR_OK)
        return weir_err_no_memory(err);
    if (weir_files_status(m->files).readable == 0)
        return weir_err_set(err, WEIR_EFORMAT, "--replay %s: there is nothing to play", run->replay.items[0]);
    m->flows = weir_files_status(m->files).flows;
    return m->flows ? weir_reading_check_flows(&m->reading, err) : WEIR_OK;
}

static int open_engine(struct weir_monitor *m, struct weir_err *err) {
    struct weir_engine_options o = *m->options.engine;
    o.spare = OWN_MEMORY + m->intake.rings.count * WEIR_RING_BYTES;
    o.seed = weir_store_seed(m->store);
    o.flows = m->flows;
    o.no_total = true;
    o.detect.digest = m->options.clickhouse->urls.count > 0;
    o.live = !m->files;
    o.notices = m->hooks.notices;
    o.detect = weir_lists_lend(m->lists, o.detect);
    o.hooks = (struct weir_engine_hooks){weir_monitor_window, weir_monitor_second, weir_monitor_batch, m};
    if (o.live && o.seed == 0)
        weir_warn(&o.notices,
                  "%s has the fixed hash key of files, which anyone can aim traffic at; give live traffic a "
                  "store of its own",
                  m->options.store.folder);
    if (weir_bitmap_new(&m->flow_count,
                        &(struct weir_bitmap_options){sizeof(struct weir_bitmap_options), o.seed,
                                                      WEIR_BITMAP_ADAPTIVE, sizeof(uint64_t)}) != WEIR_OK)
        return weir_err_no_memory(err);
    return weir_engine_new(&m->engine, &o, err);
}

static void open_board(struct weir_monitor *m) {
    const struct weir_run_options *run = m->options.run;
    struct weir_run_status *s = &m->board.status;
    struct weir_input_status inputs[WEIR_INPUTS];
    char title[sizeof s->title] = "";
    size_t count = weir_receiver_status(&m->intake, inputs);
    for (size_t i = 0; i < count; i++)
        snprintf(title + strlen(title), sizeof title - strlen(title), "%s%s (%s)", i ? ", " : "",
                 inputs[i].name, inputs[i].method);
    if (m->files)
        snprintf(title, sizeof title, "replay of %s%s", run->replay.items[0],
                 run->replay.count > 1 ? " and more" : "");
    weir_live_state_open(&m->board, m->lists, m->files ? "replay" : "monitor",
                         run->title ? run->title : title);
    snprintf(s->sensor, sizeof s->sensor, "%s", m->options.alerts->sensor);
    s->live = m->board.zoom.possible = true;
    s->heartbeat = weir_time_steady();
    s->window = m->options.engine->detect.window;
    m->board.seed = weir_store_seed(m->store);
    m->zoomer = (struct weir_zoom_engine){&m->board, *m->options.report};
    m->api =
        (struct weir_api){{{m->options.store.folder}, 1}, &m->board, *m->options.report, m->options.input};
    weir_inform(&m->hooks.notices, "watching %s; the store is %s", title, m->options.store.folder);
}

static int start_writers(struct weir_monitor *m, struct weir_err *err) {
    const struct weir_run_options *run = m->options.run;
    struct weir_findings open = {0};
    if (!weir_store_writer_start(&m->scribe, m->store, m->hooks.notices, m->files) ||
        (run->keep_flows && !(m->keeper = weir_flow_archiver_new(&m->scribe, run->flows_size, m->files))))
        return weir_err_no_memory(err);
    m->notifier.hooks =
        (struct weir_delivery_queue_hooks){m->hooks.notices, weir_store_writer_value, &m->scribe};
    m->state_stored = weir_time_steady();
    weir_work_queue_hold(m->scribe.mailbox, true);
    int rc = weir_notifier_configure(&m->notifier, m->options.alerts, err);
    rc = rc ? rc : weir_monitor_restore_state(m, &open, err);
    weir_work_queue_hold(m->scribe.mailbox, false);
    if (rc == WEIR_OK)
        weir_notifier_resume(&m->notifier, m->options.alerts, &open);
    free(open.incidents);
    return rc;
}

static int start_shipper(struct weir_monitor *m, struct weir_err *err) {
    struct weir_uploader *s = &m->shipper;
    s->sensor = m->options.alerts->sensor;
    s->notices = m->hooks.notices;
    s->shipped = weir_store_writer_uploaded;
    s->context = &m->scribe;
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
    open_board(m);
    int rc = start_writers(m, err);
    rc = rc ? rc : start_shipper(m, err);
    rc = rc ? rc : weir_receiver_start(&m->intake, err);
    return rc ? rc : weir_server_start(&m->server, &m->api, &m->hooks.notices, err);
}

int weir_monitor_reload(struct weir_monitor *m, const struct weir_monitor_options *options,
                        struct weir_err *err) {
    struct weir_lists *lists = NULL, *old = m->lists;
    int rc = read_lists(&lists, options, err);
    rc = rc ? rc : weir_notifier_configure(&m->notifier, options->alerts, err);
    if (rc != WEIR_OK) {
        weir_lists_release(lists);
        return rc;
    }
    struct weir_detect_options detect = weir_lists_lend(lists, options->engine->detect);
    weir_engine_configure(m->engine, &detect);
    weir_notifier_resume(&m->notifier, options->alerts, NULL);
    m->options.alerts = options->alerts;
    weir_lock_acquire(&m->intake.gate);
    m->intake.lists = m->lists = lists;
    weir_lock_release(&m->intake.gate);
    weir_live_state_relist(&m->board, lists);
    weir_lists_release(old);
    return WEIR_OK;
}

static void stop_writers(struct weir_monitor *m) {
    weir_flow_archiver_free(m->keeper);
    m->keeper = NULL;
    weir_notifier_close(&m->notifier, SECONDS_FOR_ALERTS);
    if (m->shipper.running)
        weir_work_queue_drain(m->scribe.mailbox);
    weir_uploader_close(&m->shipper, m->files && !m->stopping ? SECONDS_FOR_A_REPLAY : SECONDS_FOR_ALERTS);
    weir_store_writer_stop(&m->scribe);
}

int weir_monitor_finish(struct weir_monitor *m, struct weir_err *err) {
    if (m->witness)
        weir_incident_capture_collect(m->witness, INT64_MAX, weir_store_writer_evidence, &m->scribe);
    weir_monitor_save_state(m, true);
    stop_writers(m);
    struct weir_store_status store = weir_store_writer_status(&m->scribe);
    weir_lock_acquire(&m->board.gate);
    m->board.status.live = m->board.zoom.running = false;
    m->board.status.store.bytes = store.bytes;
    weir_lock_release(&m->board.gate);
    return *store.error ? weir_err_set(err, WEIR_EIO, "the last windows were not stored: %s", store.error)
                        : WEIR_OK;
}

void weir_monitor_halt(struct weir_monitor *m) {
    weir_server_stop(&m->server);
    weir_receiver_close(&m->intake);
    stop_writers(m);
}

void weir_monitor_free(struct weir_monitor *m) {
    if (!m)
        return;
    weir_monitor_halt(m);
    weir_zoom_engine_stop(&m->zoomer);
    weir_engine_free(m->engine);
    weir_sketch_free(m->flow_count);
    weir_files_close(m->files);
    weir_paths_free(&m->paths);
    weir_reading_close(&m->reading);
    weir_incident_capture_free(m->witness);
    weir_store_close(m->store);
    weir_live_state_close(&m->board);
    weir_lists_release(m->lists);
    free(m->tracker.items);
    free(m);
}

struct weir_live_state *weir_monitor_live_state(struct weir_monitor *m) {
    return &m->board;
}
