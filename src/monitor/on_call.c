/* The monitor's side of the controls: it gives them its alerts, its routes and its store. */
#include "monitor/internal.h"

static void send_alert(void *monitor, const struct weir_alert *alert) {
    struct weir_monitor *m = monitor;
    weir_notifier_send(&m->notifier, alert);
}

static void log_alert(void *monitor, const struct weir_alert *alert) {
    struct weir_monitor *m = monitor;
    m->hooks.alert(m->hooks.context, alert);
}

int weir_monitor_open_controls(struct weir_monitor *m, struct weir_err *err) {
    const struct weir_controls_options options = {
        .events = &m->incident_events,
        .routes = m->routes,
        .notices = m->hooks.notices,
        .save = weir_store_writer_value,
        .save_context = &m->writer,
        .send = send_alert,
        .log = log_alert,
        .alert_context = m,
    };
    int rc = weir_controls_open(&m->controls, &options, err);
    m->controls.bgp = m->options.alerts->bgp.action;
    m->live_state.controls = &m->controls;
    return rc;
}

/* A control and all that it causes are stored in one transaction, so that a crash cannot separate them. */
void weir_monitor_update_controls(struct weir_monitor *m) {
    if (!weir_controls_are_due(&m->controls))
        return;
    weir_work_queue_hold(m->writer.queue, true);
    /* No lock is needed for the open incidents: only this thread changes them. */
    uint64_t number = weir_controls_update(&m->controls, &m->live_state.status, weir_monitor_alert(m));
    if (number)
        weir_store_writer_confirm(
            &m->writer, (struct weir_store_receipt){weir_control_queue_stored, &m->controls.queue, number});
    weir_work_queue_hold(m->writer.queue, false);
}
