/* weir hub: one view of many sensors. */
#include "hub/hub.h"

#include "base/timestamp.h"
#include "cli/check_config.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/status_screen.h"
#include "os/service_manager.h"

#define POLL 0.5 /* seconds */

/* Prints on a thread of its own, so that a reader who stalls does not stop the hub. */
static struct weir_screen screen;
static const struct weir_notices notices = {weir_screen_notice, &screen};

static void show_alert(const struct weir_alert *a) {
    char line[WEIR_ALERT_LINE];
    if (weir_alert_is_logged(a))
        weir_screen_print(&screen, weir_output_alert(a, screen.time_zone, line));
}

static int read_lists(const struct weir_settings *s, struct weir_lists **lists, struct weir_err *err) {
    int rc = weir_hub_options_check(s, err);
    return rc ? rc : weir_lists_read(lists, &s->lists, err);
}

/* The hub takes its lists from the live state, which gets the old ones back if the hub refuses. */
static int apply(const struct weir_settings *s, struct weir_lists *lists, struct weir_hub *hub,
                 struct weir_live_state *live_state, struct weir_err *err) {
    struct weir_lists *old = weir_live_state_lists(live_state);
    weir_live_state_set_lists(live_state, lists);
    int rc = weir_hub_reload(hub, &s->engine.detect, &s->alerts, err);
    if (rc != WEIR_OK)
        weir_live_state_set_lists(live_state, old);
    weir_lists_release(old);
    return rc;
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
    int rc = weir_settings_parse_again(&s, first, &err);
    rc = rc ? rc : read_lists(s, &lists, &err);
    rc = rc ? rc : apply(s, lists, hub, live_state, &err);
    if (rc == WEIR_OK)
        weir_inform(&notices, "reloaded the lists, the sensitivity and the alerts");
    else
        weir_warn(&notices, "not reloaded: %s", err.text);
    weir_lists_release(lists);
    weir_settings_free(rc ? s : current);
    return rc ? current : s;
}

static int run(const struct weir_settings *s, struct weir_lists *lists, struct weir_server *server,
               struct weir_err *err) {
    struct weir_settings *reloaded = NULL;
    struct weir_live_state live_state;
    struct weir_hub *hub = NULL;
    const struct weir_api api = {{{s->store.folder}, 1}, &live_state, s->report, &s->input};
    weir_live_state_open(&live_state, lists, "hub", s->run.title ? s->run.title : "All sensors");
    snprintf(live_state.status.sensor, sizeof live_state.status.sensor, "%s", s->alerts.sensor);
    live_state.status.live = true;
    live_state.status.window = s->engine.detect.window;
    screen.time_zone = s->time_zone;
    int rc = weir_screen_start(&screen, false) ? weir_server_listen(server, err) : weir_err_no_memory(err);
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
    weir_screen_stop(&screen);
    weir_live_state_close(&live_state);
    weir_settings_free(reloaded);
    return rc;
}

static enum weir_exit hub(const struct weir_settings *s) {
    struct weir_lists *lists = NULL;
    struct weir_server server;
    struct weir_err err;
    weir_catch_signals();
    if (s->check_config)
        return weir_console_end(weir_run_checks(s, &err), &err, false);
    int rc = read_lists(s, &lists, &err);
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
