/* weir serve: the dashboard and the API over stores. */
#include "base/timestamp.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/signals.h"
#include "cli/store_query.h"

static void reload(const struct weir_settings *s, struct weir_live_state *live_state) {
    struct weir_lists *lists;
    struct weir_err err;
    if (weir_lists_read(&lists, &s->lists, &err) != WEIR_OK) {
        weir_console_print("warning: not reloaded: %s", err.text);
        return;
    }
    weir_live_state_set_lists(live_state, lists);
    weir_lists_release(lists);
}

static int serve_stores(const struct weir_settings *s, struct weir_lists *lists, struct weir_err *err) {
    struct weir_live_state live_state;
    struct weir_server server;
    const struct weir_api api = {weir_settings_stores(s), &live_state, s->report, &s->input};
    weir_live_state_open(&live_state, lists, "store", s->run.title ? s->run.title : s->store.folder);
    weir_catch_signals();
    int rc = weir_server_prepare(&server, &s->http, err);
    if (rc == WEIR_OK && !server.options)
        rc = weir_err_set(err, WEIR_EUSAGE, "--http off leaves nothing to serve");
    rc = rc ? rc : weir_server_listen(&server, err);
    rc = rc ? rc : weir_server_start(&server, &api, &(struct weir_notices){weir_console_notice}, err);
    for (; rc == WEIR_OK && !weir_asked_to_stop(); weir_sleep(0.2))
        if (weir_asked_to_reload())
            reload(s, &live_state);
    weir_server_stop(&server);
    weir_live_state_close(&live_state);
    return rc;
}

static enum weir_exit serve(const struct weir_settings *s) {
    struct weir_store_query q;
    struct weir_err err;
    int rc = weir_store_query_open(&q, s, &err);
    weir_history_close(&q.history); /* each request opens the stores anew */
    rc = rc ? rc : serve_stores(s, q.lists, &err);
    weir_store_query_close(&q);
    return weir_console_end(rc, &err, false);
}

static void describe(FILE *out) {
    fputs("Serves the dashboard and the API over one or more stores, until it is stopped.\n", out);
}

const struct weir_command weir_serve_command = {
    .id = WEIR_SERVE,
    .summary = "serve the dashboard over a store",
    .describe = describe,
    .examples = "  weir serve --store /srv/weir\n"
                "  weir serve --http 192.0.2.5:9347 --token-file token.txt\n",
    .run = serve,
};
