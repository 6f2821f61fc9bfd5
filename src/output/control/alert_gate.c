#include "output/control/alert_gate.h"

#include "base/dynamic_array.h"

static void mute(struct weir_alert_gate *g, uint64_t id) {
    if (WEIR_GROW(g->muted, g->muted_capacity, g->muted_count + 1))
        g->muted[g->muted_count++] = id;
}

/* Returns whether the incident was muted. */
static bool unmute(struct weir_alert_gate *g, uint64_t id) {
    for (size_t i = 0; i < g->muted_count; i++)
        if (g->muted[i] == id) {
            g->muted[i] = g->muted[--g->muted_count];
            return true;
        }
    return false;
}

static bool is_opening(enum weir_event event) {
    return event == WEIR_OPENED || event == WEIR_SUSPECTED;
}

/* Ends the acknowledgement of an incident that opens again. Returns whether one is in force. */
static bool follow_ack(struct weir_control_state *state, const struct weir_alert *a) {
    const struct weir_ack *ack = weir_control_state_ack(state, a->incident->id);
    if (ack && ack->has_closed && is_opening(a->event)) {
        weir_control_state_remove_ack(state, ack->incident);
        return false;
    }
    if (ack && a->event == WEIR_CLOSED)
        weir_control_state_put_ack(state, (struct weir_ack){ack->incident, ack->time, .has_closed = true});
    return ack != NULL;
}

/* The notifier gives the closing only to the targets that knew of the incident. */
static void close_for_silence(const struct weir_alert_gate *g, struct weir_alert a) {
    bool is_news = !is_opening(a.event);
    a.event = WEIR_CLOSED;
    a.silenced = true;
    g->send(g->context, &a);
    if (is_news)
        g->log(g->context, &a);
}

void weir_alert_gate_pass(struct weir_alert_gate *g, const struct weir_alert *alert) {
    struct weir_alert a = *alert;
    bool is_acknowledged = follow_ack(g->state, &a), was_muted = unmute(g, a.incident->id);
    if (a.event != WEIR_CLOSED && weir_control_state_silencer(g->state, a.incident)) {
        mute(g, a.incident->id);
        if (!was_muted)
            close_for_silence(g, a);
        return;
    }
    if (was_muted && a.event == WEIR_CLOSED)
        return;
    if (was_muted)
        a.event = a.incident->confidence == WEIR_LOW_CONFIDENCE ? WEIR_SUSPECTED : WEIR_OPENED;
    if (!is_acknowledged || a.event != WEIR_ESCALATED)
        g->log(g->context, &a);
    /* A review reaches only the targets that have not heard of the incident, as its opening. */
    if (is_acknowledged && a.event != WEIR_CLOSED)
        a.event = WEIR_REVIEWED;
    g->send(g->context, &a);
}

void weir_alert_gate_inherit(struct weir_alert_gate *g, const struct weir_incident *incident) {
    if (weir_control_state_silencer(g->state, incident))
        mute(g, incident->id);
}
