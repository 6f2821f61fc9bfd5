/* weir hub: one view of many sensors. */
#include "hub/hub.h"

#include "base/timestamp.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "os/service_manager.h"
#include "output/notify/notifier.h"

#define POLL 0.5 /* seconds */

static void show_alert(const struct weir_alert *a) {
    char line[WEIR_ALERT_LINE];
    if (!weir_alert_is_logged(a))
        return;
    fputs(weir_output_alert(a, line), stdout);
    fflush(stdout);
}

static int read_lists(const struct weir_settings *s, struct weir_lists **lists, struct weir_err *err) {
    int rc = weir_alert_options_check(&s->alerts, s->lists.networks, err);
    return rc ? rc : weir_lists_read(lists, &s->lists, err);
}

/*
 * Parses the command line and configuration again. Returns the reloaded settings that are then in force,
 * which the caller frees: the new ones, or `current` after a failure.
 */
static struct weir_settings *reload(const struct weir_settings *first, struct weir_settings *current,
                                    struct weir_hub *hub, struct weir_live_state *live_state) {
    struct weir_settings *s;
    struct weir_lists *lists = NULL;
    struct weir_err err;
    int rc = weir_settings_parse(&s, WEIR_HUB, first->argc, first->argv, &err);
    rc = rc ? rc : read_lists(s, &lists, &err);
    if (rc == WEIR_OK)
        weir_live_state_set_lists(live_state, lists);
    rc = rc ? rc : weir_hub_reload(hub, &s->engine.detect, &s->alerts, &err);
    weir_console_print("%s%s",
                       rc ? "warning: not reloaded: " : "reloaded the lists, the sensitivity and the alerts",
                       rc ? err.text : "");
    weir_lists_release(lists);
    weir_settings_free(rc ? s : current);
    return rc ? current : s;
}

static int run(const struct weir_settings *s, struct weir_lists *lists, struct weir_server *server,
               struct weir_err *err) {
    const struct weir_notices notices = {weir_console_notice};
    struct weir_settings *reloaded = NULL;
    struct weir_live_state live_state;
    struct weir_hub *hub = NULL;
    const struct weir_api api = {{{s->store.folder}, 1}, &live_state, s->report, &s->input};
    weir_live_state_open(&live_state, lists, "hub", s->run.title ? s->run.title : "All sensors");
    snprintf(live_state.status.sensor, sizeof live_state.status.sensor, "%s", s->alerts.sensor);
    live_state.status.live = true;
    live_state.status.window = s->engine.detect.window;
    int rc = weir_server_listen(server, err);
    rc = rc ? rc
            : weir_hub_new(&hub,
                           &(struct weir_hub_options){.cluster = &s->cluster,
                                                      .store = s->store,
                                                      .detect = s->engine.detect,
                                                      .alerts = &s->alerts,
                                                      .live_state = &live_state,
                                                      .notices = notices,
                                                      .alert = show_alert},
                           err);
    bool more = rc == WEIR_OK && weir_hub_step(hub);
    rc = rc ? rc : weir_server_start(server, &api, &notices, err);
    if (rc == WEIR_OK)
        weir_service_ready(&notices);
    for (; rc == WEIR_OK && !weir_asked_to_stop(); more = weir_hub_step(hub)) {
        weir_sleep(more ? 0 : POLL);
        reloaded = weir_asked_to_reload() ? reload(s, reloaded, hub, &live_state) : reloaded;
    }
    weir_server_stop(server);
    weir_hub_free(hub);
    weir_live_state_close(&live_state);
    weir_settings_free(reloaded);
    return rc;
}

static enum weir_exit hub(const struct weir_settings *s) {
    struct weir_lists *lists = NULL;
    struct weir_server server;
    struct weir_err err;
    weir_catch_signals();
    int rc =
        s->cluster.clickhouse.urls.count
            ? read_lists(s, &lists, &err)
            : weir_err_set(&err, WEIR_EUSAGE, "hub needs --clickhouse URL, such as http://127.0.0.1:8123");
    rc = rc ? rc : weir_server_prepare(&server, &s->http, &err);
    rc = rc ? rc : run(s, lists, &server, &err);
    weir_lists_release(lists);
    return weir_console_end(rc, &err, false);
}

static void describe(FILE *out) {
    fputs("Makes weir's tables in ClickHouse, merges the windows that sensors send there,\n"
          "alerts on the merged traffic, and serves the dashboard for all or for each.\n",
          out);
}

const struct weir_command weir_hub_command = {
    .id = WEIR_HUB,
    .summary = "merge many sensors through ClickHouse",
    .describe = describe,
    .examples = "  weir hub --clickhouse http://db:8123 --key-file weir.key\n"
                "  weir hub --clickhouse http://db1:8123 --clickhouse http://db2:8123 \\\n"
                "      --cluster weir --key-file weir.key\n",
    .run = hub,
};
