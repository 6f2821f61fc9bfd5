/* Reading what the controls have done: acknowledgements, silences, routes and the history. */
#include <stdlib.h>

#include "output/http/routes.h"
#include "output/render/json_findings.h"
#include "output/render/json_values.h"

enum {
    DEFAULT_HISTORY = 100
};

static int restore_from_stores(const struct weir_call *c, struct weir_control_state *state) {
    struct weir_history history;
    int rc = weir_history_open(&history, c->api->stores.items, c->api->stores.count, c->err);
    for (size_t i = 0; rc == WEIR_OK && i < history.count; i++) {
        weir_store_begin(history.stores[i]);
        weir_store_each_value(history.stores[i], WEIR_CONTROL_KEYS, weir_control_state_restore, state);
        rc = weir_store_end(history.stores[i], c->err);
    }
    weir_history_close(&history);
    weir_control_state_settle(state, weir_time_now());
    return rc;
}

int weir_call_open_view(const struct weir_call *c, struct weir_control_view *view) {
    const struct weir_controls *controls = c->api->live_state->controls;
    *view = (struct weir_control_view){controls ? controls->state : weir_control_state_new(NULL, NULL)};
    if (!controls)
        return view->state ? restore_from_stores(c, view->state) : weir_err_no_memory(c->err);
    view->routes = weir_routes_list(controls->options.routes, &view->route_count);
    return view->routes ? WEIR_OK : weir_err_no_memory(c->err);
}

void weir_call_close_view(const struct weir_call *c, struct weir_control_view *view) {
    if (!c->api->live_state->controls)
        free(view->state);
    free(view->routes);
}

json_t *weir_call_in_force(const struct weir_call *c, const struct weir_control_view *view) {
    static const char *const modes[] = {
        [WEIR_BGP_OFF] = "off", [WEIR_BGP_BLACKHOLE] = "blackhole", [WEIR_BGP_FLOWSPEC] = "flowspec"};
    const struct weir_live_state *live = c->api->live_state;
    json_t *history = weir_history_json(view->state, NULL, 1);
    json_t *all = json_pack("{ss? ss sO? so so}", "token_file", live->token_file, "bgp",
                            modes[live->controls ? live->controls->bgp : WEIR_BGP_OFF], "latest",
                            json_object_get(json_array_get(history, 0), "time"), "silences",
                            weir_silences_json(view->state), "routes", weir_routes_json(view, 0));
    json_decref(history);
    return all;
}

static json_t *open_incidents_json(const struct weir_call *c, const struct weir_control_view *view) {
    struct weir_live_state *live = c->api->live_state;
    const struct weir_run_status *s = &live->status;
    json_t *incidents = json_array();
    weir_lock_acquire(&live->lock);
    for (const struct weir_incident *i = s->incidents; i < s->incidents + s->incident_count; i++)
        incidents =
            weir_json_append(incidents, weir_json_with_controls(weir_incident_json(i, c->labels), i, view));
    weir_lock_release(&live->lock);
    return incidents;
}

int weir_route_controls(struct weir_call *c) {
    struct weir_control_view view;
    uint64_t limit = DEFAULT_HISTORY;
    int rc = weir_call_open_view(c, &view);
    rc = rc ? rc : weir_call_uint_param(c, "limit", 0, WEIR_MAX_HISTORY, &limit);
    if (rc == WEIR_OK) {
        json_t *all = weir_json_set(weir_call_in_force(c, &view), "schema", json_integer(1));
        all = weir_json_set(all, "read_only", json_boolean(!c->api->live_state->controls));
        all = weir_json_set(all, "incidents", open_incidents_json(c, &view));
        rc = weir_call_write_json(c,
                                  weir_json_set(all, "history", weir_history_json(view.state, NULL, limit)));
    }
    weir_call_close_view(c, &view);
    return rc;
}
