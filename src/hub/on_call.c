/*
 * The hub's side of the controls. They have a thread of their own, as the hub's main thread may wait a minute
 * for a ClickHouse that the attack has cut off.
 */
#include "hub/internal.h"

#define POLL 0.05 /* seconds */

static void send_alert(void *hub, const struct weir_alert *alert) {
    struct weir_hub *h = hub;
    weir_notifier_send(&h->notifier, alert);
}

static void log_alert(void *hub, const struct weir_alert *alert) {
    const struct weir_hub *h = hub;
    h->options.alert(alert);
}

int weir_hub_open_controls(struct weir_hub *h, struct weir_err *err) {
    const struct weir_controls_options options = {
        .events = &h->events,
        .routes = h->routes,
        .notices = h->options.notices,
        .save = weir_hub_buffer_write,
        .save_context = h,
        .send = send_alert,
        .log = log_alert,
        .alert_context = h,
    };
    int rc = weir_controls_open(&h->controls, &options, err);
    h->controls.bgp = h->options.alerts->bgp.action;
    h->options.live_state->controls = &h->controls;
    return rc;
}

/* If the commit fails, the writes stay buffered for the main thread's next one, which reports the error. */
static void update(struct weir_hub *h) {
    struct weir_err ignored;
    uint64_t number = weir_controls_update(&h->controls, &h->options.live_state->status, weir_hub_alert(h));
    h->last_control = number ? number : h->last_control;
    weir_store_begin(h->store);
    weir_hub_commit(h, false, &ignored);
}

static void *run_controls(void *hub) {
    struct weir_hub *h = hub;
    for (; !h->stopping; weir_sleep(POLL)) {
        pthread_mutex_lock(&h->turn);
        if (weir_controls_are_due(&h->controls))
            update(h);
        pthread_mutex_unlock(&h->turn);
    }
    return NULL;
}

int weir_hub_start_controls(struct weir_hub *h, struct weir_err *err) {
    h->has_control_thread = pthread_create(&h->control_thread, NULL, run_controls, h) == 0;
    return h->has_control_thread ? WEIR_OK : weir_err_no_memory(err);
}

void weir_hub_stop_controls(struct weir_hub *h) {
    h->stopping = true;
    if (h->has_control_thread)
        pthread_join(h->control_thread, NULL);
}
