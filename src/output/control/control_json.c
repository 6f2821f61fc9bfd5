#include "output/control/control_json.h"

#include "output/render/json_values.h"

static json_t *route_json(const struct weir_route_status *r) {
    char subject[WEIR_ADDR_TEXT];
    return json_pack("{so ss ss ss ss? so so sb}", "incident", weir_json_id(r->incident), "subject",
                     weir_prefix_format_short(r->subject, subject), "command", r->command, "state",
                     weir_route_state_name(r->state), "answer", *r->answer ? r->answer : NULL, "since",
                     weir_json_time(r->since), "held_until",
                     weir_json_time(r->held_until ? r->held_until : WEIR_NO_TIME), "manual",
                     (int)r->is_manual);
}

json_t *weir_routes_json(const struct weir_control_view *view, uint64_t incident) {
    json_t *routes = json_array();
    for (size_t i = 0; i < view->route_count; i++)
        if (!incident || view->routes[i].incident == incident)
            routes = weir_json_append(routes, route_json(&view->routes[i]));
    return routes;
}

json_t *weir_control_json(const struct weir_control *c) {
    char subject[WEIR_ADDR_TEXT], client[WEIR_ADDR_TEXT], sentence[WEIR_CONTROL_TEXT];
    return json_pack(
        "{so ss so ss so ss ss? ss ss}", "time", weir_json_time(c->time), "control", weir_verb_name(c->verb),
        "incident", c->incident ? weir_json_id(c->incident) : json_null(), "subject",
        weir_prefix_format_short(c->subject, subject), "until",
        weir_json_time(c->duration ? c->time + c->duration : WEIR_NO_TIME), "via", weir_via_name(c->via),
        "client", c->via == WEIR_VIA_EXPIRY ? NULL : weir_addr_format(c->client, client), "note", c->note,
        "text", weir_control_sentence(c, sentence));
}

json_t *weir_json_with_controls(json_t *object, const struct weir_incident *incident,
                                const struct weir_control_view *view) {
    struct weir_control_state *state = view->state;
    weir_lock_acquire(&state->lock);
    const struct weir_ack *ack = weir_control_state_ack(state, incident->id);
    const struct weir_control *silence = weir_control_state_silencer(state, incident);
    object = weir_json_set(object, "acknowledged", weir_json_time(ack ? ack->time : WEIR_NO_TIME));
    object = weir_json_set(object, "silence", silence ? weir_control_json(silence) : json_null());
    weir_lock_release(&state->lock);
    return weir_json_set(object, "routes", weir_routes_json(view, incident->id));
}

json_t *weir_silences_json(struct weir_control_state *state) {
    json_t *silences = json_array();
    weir_lock_acquire(&state->lock);
    for (size_t i = 0; i < state->silence_count; i++)
        silences = weir_json_append(silences, weir_control_json(&state->silences[i]));
    weir_lock_release(&state->lock);
    return silences;
}

static bool concerns(const struct weir_control *c, const struct weir_incident *incident) {
    return c->incident == incident->id ||
           (weir_verb_takes_subject(c->verb) && incident->kind != WEIR_SERVICE &&
            weir_prefix_encloses(c->subject, incident->subject));
}

json_t *weir_history_json(struct weir_control_state *state, const struct weir_incident *incident,
                          size_t limit) {
    json_t *history = json_array();
    weir_lock_acquire(&state->lock);
    for (size_t i = state->history_count; i > 0 && json_array_size(history) < limit; i--)
        if (!incident || concerns(&state->history[i - 1], incident))
            history = weir_json_append(history, weir_control_json(&state->history[i - 1]));
    weir_lock_release(&state->lock);
    return history;
}
