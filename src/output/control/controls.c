#include "output/control/controls.h"

#include <stdlib.h>

/* One control being carried out. */
struct task {
    struct weir_controls *controls;
    struct weir_control *control;
    const struct weir_incident *incident; /* NULL if only a subject was named */
    const struct weir_run_status *status;
    struct weir_alert alert;
    struct weir_err *err;
};

static bool is_silenced(void *state, struct weir_prefix subject) {
    return weir_control_state_silence_over(state, subject) != NULL;
}

int weir_controls_open(struct weir_controls *c, const struct weir_controls_options *o, struct weir_err *err) {
    *c = (struct weir_controls){.options = *o, .queue.lock = WEIR_LOCK_INIT};
    c->state = weir_control_state_new(o->save, o->save_context);
    c->gate = (struct weir_alert_gate){c->state, o->send, o->log, o->alert_context};
    if (!c->state)
        return weir_err_no_memory(err);
    weir_routes_set_silenced(o->routes, is_silenced, c->state);
    return WEIR_OK;
}

void weir_controls_close(struct weir_controls *c) {
    free(c->state);
    free(c->gate.muted);
}

void weir_controls_resume(struct weir_controls *c, const struct weir_findings *open) {
    if (c->state->damaged)
        weir_warn(&c->options.notices, "%zu stored controls are damaged, and are left out",
                  c->state->damaged);
    for (size_t i = 0; i < open->incident_count; i++)
        weir_alert_gate_inherit(&c->gate, &open->incidents[i]);
}

static int acknowledge(struct task *t) {
    weir_control_state_put_ack(t->controls->state, (struct weir_ack){t->incident->id, t->control->time,
                                                                     .has_closed = !t->incident->open});
    return WEIR_OK;
}

static int silence(struct task *t) {
    struct weir_control_state *state = t->controls->state;
    if (t->incident && t->incident->kind == WEIR_SERVICE)
        return weir_err_set(
            t->err, WEIR_EREFUSED,
            "only floods and scans can be silenced; acknowledge a service, or add it to --expected");
    if (!weir_control_state_put_silence(state, t->control))
        return weir_err_set(t->err, WEIR_EREFUSED, "there are %d silences already; end one, or use --ignore",
                            WEIR_MAX_SILENCES);
    weir_routes_lift(t->controls->options.routes, t->control->subject);
    t->alert.event = WEIR_REVIEWED;
    for (size_t i = 0; i < t->status->incident_count; i++) {
        t->alert.incident = &t->status->incidents[i];
        if (weir_control_state_silencer(state, t->alert.incident))
            weir_alert_gate_pass(&t->controls->gate, &t->alert);
    }
    return WEIR_OK;
}

/* The review opens at the targets what is still open. */
static void end_silence(struct weir_controls *c, struct weir_prefix subject) {
    weir_control_state_remove_silence(c->state, subject);
    weir_incident_events_review(c->options.events);
}

/* A wider silence may hold back other incidents too, so it has to be named itself. */
static int unsilence(struct task *t) {
    const struct weir_control_state *state = t->controls->state;
    const struct weir_control *wider = weir_control_state_silence_over(state, t->control->subject);
    char subject[WEIR_ADDR_TEXT], other[WEIR_ADDR_TEXT];
    weir_prefix_format_short(t->control->subject, subject);
    if (!wider)
        return weir_err_set(t->err, WEIR_EREFUSED, "%s is not silenced", subject);
    if (!weir_control_state_silence_of(state, t->control->subject))
        return weir_err_set(t->err, WEIR_EREFUSED, "%s is inside the silence of %s; name that to end it",
                            subject, weir_prefix_format_short(wider->subject, other));
    end_silence(t->controls, t->control->subject);
    return WEIR_OK;
}

/* The routes take their objections for mistakes in usage, but the request itself is in order. */
static int as_refusal(int rc, struct weir_err *err) {
    if (rc == WEIR_EUSAGE)
        err->status = WEIR_EREFUSED;
    return err->status;
}

static int block(struct task *t) {
    const struct weir_control *silence = weir_control_state_silencer(t->controls->state, t->incident);
    char subject[WEIR_ADDR_TEXT];
    if (silence)
        return weir_err_set(t->err, WEIR_EREFUSED, "%s is silenced; end that silence first",
                            weir_prefix_format_short(silence->subject, subject));
    return as_refusal(
        weir_routes_block(t->controls->options.routes, t->incident, t->control->duration, t->err), t->err);
}

static int unblock(struct task *t) {
    if (t->controls->bgp == WEIR_BGP_OFF)
        return weir_err_set(t->err, WEIR_EREFUSED, "there is nothing to unblock: BGP is off");
    if (t->incident->kind != WEIR_FLOOD)
        return weir_err_set(t->err, WEIR_EREFUSED, "there is nothing to unblock: only floods get routes");
    return as_refusal(
        weir_routes_unblock(t->controls->options.routes, t->incident->id, t->control->duration, t->err),
        t->err);
}

static void record(struct weir_controls *c, const struct weir_control *control) {
    char time[WEIR_TIME_TEXT], sentence[WEIR_CONTROL_TEXT];
    weir_control_state_add_history(c->state, control);
    weir_inform(&c->options.notices, "%s %s",
                weir_time_format(control->time / WEIR_SECOND * WEIR_SECOND, time),
                weir_control_sentence(control, sentence));
}

static const struct weir_control *expired_silence(const struct weir_control_state *state) {
    int64_t now = state->silence_count ? weir_time_now() : 0;
    for (size_t i = 0; i < state->silence_count; i++)
        if (weir_silence_end(&state->silences[i]) <= now)
            return &state->silences[i];
    return NULL;
}

static void expire_silences(struct weir_controls *c) {
    for (const struct weir_control *s = expired_silence(c->state); s; s = expired_silence(c->state)) {
        const struct weir_control end = {.verb = WEIR_UNSILENCE,
                                         .subject = s->subject,
                                         .time = weir_silence_end(s),
                                         .via = WEIR_VIA_EXPIRY};
        end_silence(c, end.subject);
        record(c, &end);
    }
}

bool weir_controls_are_due(const struct weir_controls *c) {
    return weir_control_queue_is_waiting(&c->queue) || expired_silence(c->state);
}

/* The incident may have grown, opened or closed since the sender looked it up. */
static void refresh(struct weir_control_request *r, const struct weir_run_status *status) {
    r->incident.open &= status->now == 0;
    for (size_t i = 0; i < status->incident_count; i++)
        if (status->incidents[i].id == r->incident.id)
            r->incident = status->incidents[i];
}

uint64_t weir_controls_update(struct weir_controls *c, const struct weir_run_status *status,
                              struct weir_alert alert) {
    static int (*const handlers[WEIR_VERBS])(struct task *) = {
        [WEIR_ACK] = acknowledge, [WEIR_SILENCE] = silence, [WEIR_UNSILENCE] = unsilence,
        [WEIR_BLOCK] = block,     [WEIR_UNBLOCK] = unblock,
    };
    struct weir_err answer = {0};
    expire_silences(c);
    struct weir_control_request *r = weir_control_queue_take(&c->queue);
    if (!r)
        return 0;
    refresh(r, status);
    r->control.time = weir_time_now();
    struct task task = {c, &r->control, r->control.incident ? &r->incident : NULL, status, alert, &answer};
    if (handlers[r->control.verb](&task) == WEIR_OK)
        record(c, &r->control);
    return weir_control_queue_answer(&c->queue, &answer);
}
