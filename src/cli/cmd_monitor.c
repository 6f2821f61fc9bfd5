/* weir monitor: live traffic, until it is told to stop. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "base/timestamp.h"
#include "base/units.h"
#include "cli/check_config.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/status_screen.h"
#include "os/folders.h"
#include "os/service_manager.h"
#include "os/temp_file.h"
#include "output/render/json_report.h"
#include "store/sqlite/spool.h"

#define REDRAW_SECONDS 0.2 /* at least, between redraws of the status view */

enum {
    STATUS_ROWS = 5 /* at most, in each ranked list of the status view */
};

struct run {
    const struct weir_settings *settings;
    struct weir_settings *reloaded; /* those of the last successful reload, or NULL */
    struct weir_monitor *monitor;
    struct weir_screen screen;
    char *temp_store;
    double drawn; /* the weir_time_monotonic() of the last redraw */
};

static void reload(struct run *run) {
    const struct weir_notices notices = {weir_screen_notice, &run->screen};
    struct weir_settings *s;
    struct weir_err err;
    int rc = weir_settings_parse_again(&s, run->settings, &err);
    if (rc == WEIR_OK) {
        struct weir_monitor_options options = weir_settings_for_monitor(s);
        rc = weir_monitor_reload(run->monitor, &options, &err);
    }
    weir_settings_free(rc == WEIR_OK ? run->reloaded : s);
    run->reloaded = rc == WEIR_OK ? s : run->reloaded;
    if (rc == WEIR_OK)
        weir_inform(
            &notices,
            "reloaded the lists, the sensitivity, the limits and the alerts; anything else takes a restart");
    else
        weir_warn(&notices, "not reloaded, so all stays as it was: %s", err.text);
}

static bool start_screen(void *context) {
    struct run *run = context;
    const char *term = getenv("TERM");
    if (isatty(STDOUT_FILENO) && run->settings->format == WEIR_AS_TEXT &&
        !(term && strcmp(term, "dumb") == 0))
        run->screen.live_state = weir_monitor_live_state(run->monitor);
    run->screen.is_only_result = run->settings->format == WEIR_AS_NDJSON && run->temp_store &&
                                 !run->settings->cluster.clickhouse.urls.count;
    run->screen.time_zone = run->settings->time_zone;
    run->screen.report = run->settings->report;
    run->screen.report.top = WEIR_MIN(run->screen.report.top, STATUS_ROWS);
    return weir_screen_start(&run->screen, run->settings->run.replay.count > 0);
}

static bool should_stop(const struct run *run) {
    return weir_asked_to_stop() || (run->screen.broken && run->screen.is_only_result);
}

static bool should_continue(void *context) {
    struct run *run = context;
    if (weir_asked_to_reload())
        reload(run);
    return !should_stop(run);
}

static void show_second(void *context) {
    struct run *run = context;
    if (weir_time_monotonic() - run->drawn < REDRAW_SECONDS)
        return;
    run->drawn = weir_time_monotonic();
    weir_screen_redraw(&run->screen);
}

static void show_alert(void *context, const struct weir_alert *a) {
    struct run *run = context;
    char line[WEIR_ALERT_LINE];
    if (run->settings->format == WEIR_AS_TEXT && weir_alert_is_logged(a))
        weir_screen_print(&run->screen, weir_output_alert(a, run->settings->time_zone, line));
}

static void show_window(void *context, const struct weir_period *window, const struct weir_report *brief) {
    struct run *run = context;
    /* No lock is needed: only this thread changes the members that are read here. */
    const struct weir_live_state *state = weir_monitor_live_state(run->monitor);
    struct weir_report report;
    char *text = NULL;
    size_t size;
    FILE *out = run->settings->format == WEIR_AS_NDJSON ? open_memstream(&text, &size) : NULL;
    if (!out)
        return;
    bool ok = weir_period_report(window, &run->settings->report, &report) == WEIR_OK;
    report.input = brief->input;
    report.labels = &state->lists->labels;
    report.exporters = state->status.exporters;
    report.exporter_count = WEIR_MIN(state->status.exporter_count, run->settings->report.top);
    ok = ok && weir_report_json(&report, out) == WEIR_OK;
    if (fclose(out) == 0 && ok)
        weir_screen_print(&run->screen, text);
    report.exporters = NULL;
    weir_report_free(&report);
    free(text);
}

/*
 * A replay without --store gets a temporary store, and keeps the fixed hash key so that its result is
 * repeatable. Live traffic gets a random key unless one was given.
 */
static int choose_store(struct run *run, struct weir_store_options *store, struct weir_err *err) {
    const struct weir_settings *s = run->settings;
    if (s->run.replay.count && !s->stores.count) {
        store->folder = run->temp_store = weir_make_temp_folder();
        if (!store->folder)
            return weir_err_set(err, WEIR_EIO, "%s: %s; set TMPDIR, or give --store", weir_temp_folder(),
                                strerror(errno));
    }
    if (!s->run.replay.count && !store->seed_required &&
        getrandom(&store->seed, sizeof store->seed, 0) != sizeof store->seed)
        return weir_err_set(err, WEIR_EIO, "cannot draw a secret: %s; give --key-file", strerror(errno));
    return WEIR_OK;
}

/* Windows that still wait in a temporary store are about to be deleted with it. */
static int check_uploads(const struct run *run, struct weir_err *err) {
    struct weir_store *store;
    if (!run->temp_store || !run->settings->cluster.clickhouse.urls.count)
        return WEIR_OK;
    if (weir_store_open(&store, &(struct weir_store_options){run->temp_store}, err) != WEIR_OK)
        return err->status;
    weir_store_begin(store);
    uint64_t waiting = weir_spool_count_after(store, 0);
    int rc = weir_store_end(store, err);
    weir_store_close(store);
    if (rc != WEIR_OK || waiting == 0)
        return rc;
    return weir_err_set(err, WEIR_EIO,
                        "%s windows did not reach ClickHouse; give --store to keep them for later",
                        weir_show_count(waiting).text);
}

static int run_monitor(struct run *run, struct weir_err *err) {
    const struct weir_settings *s = run->settings;
    struct weir_monitor_options options = weir_settings_for_monitor(s);
    const struct weir_monitor_hooks hooks = {
        .notices = {weir_screen_notice, &run->screen},
        .start = start_screen,
        .should_continue = should_continue,
        .second = show_second,
        .alert = show_alert,
        .window = show_window,
        .context = run,
    };
    struct weir_err ignored;
    if (choose_store(run, &options.store, err) != WEIR_OK ||
        weir_monitor_new(&run->monitor, &options, &hooks, err) != WEIR_OK)
        return err->status;
    weir_service_ready(&hooks.notices);
    int rc = weir_monitor_run(run->monitor, err),
        finished = weir_monitor_finish(run->monitor, rc ? &ignored : err);
    rc = rc ? rc : finished;
    rc = rc ? rc : check_uploads(run, err);
    if (rc || !s->run.replay.count || !s->http.address || strcmp(s->http.address, "off") == 0 ||
        should_stop(run))
        return rc;
    weir_inform(&hooks.notices, "the replay is over; the dashboard stays until Ctrl-C");
    while (!weir_asked_to_stop())
        weir_sleep(0.1);
    return WEIR_OK;
}

static enum weir_exit monitor(const struct weir_settings *s) {
    struct run run = {s};
    struct weir_err err;
    weir_catch_signals();
    int rc = s->check_config || s->test_alert ? weir_run_checks(s, &err) : run_monitor(&run, &err);
    if (run.monitor)
        weir_monitor_halt(run.monitor);
    weir_screen_stop(&run.screen);
    weir_monitor_free(run.monitor);
    weir_settings_free(run.reloaded);
    weir_remove_temp_folder(run.temp_store);
    bool broken = rc == WEIR_OK && run.screen.broken && s->format == WEIR_AS_NDJSON;
    if (broken && run.screen.is_only_result && weir_output_reader_is_gone())
        weir_raise_sigpipe();
    if (broken && !weir_output_reader_is_gone())
        rc = weir_err_set(&err, WEIR_EIO, "cannot write the reports to standard output");
    return weir_console_end(rc, &err, run.screen.input_failed);
}

static void describe(FILE *out) {
    fputs("Watches interfaces or flow exports until it is stopped. It keeps their history\n"
          "in a store, alerts on floods and scans, and serves a dashboard. SIGHUP reloads\n"
          "the lists, the sensitivity, the limits and the alerts.\n",
          out);
}

const struct weir_command weir_monitor_command = {
    .id = WEIR_MONITOR,
    .summary = "watch live traffic, keep its history, and alert",
    .describe = describe,
    .examples = "  sudo weir monitor -i eth0\n"
                "  weir monitor --collect :2055 --networks ours.txt --keep-flows\n"
                "  weir monitor --config weir.conf --check-config --test-alert\n"
                "  weir monitor --replay capture.pcap --speed 10 --http 127.0.0.1:9347\n",
    .run = monitor,
};
