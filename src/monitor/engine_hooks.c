/* The engine's hooks: each batch, second and window goes to the alerts, the store and the live state. */
#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"
#include "base/units.h"
#include "input/netflow/exporters.h"
#include "monitor/internal.h"

enum {
    EXPORTERS_SHOWN = 100,
    SECONDS_BETWEEN_WARNINGS = 300,
};

void weir_monitor_batch(void *monitor, const struct weir_batch *batch) {
    struct weir_monitor *m = monitor;
    for (size_t i = 0; i < batch->count; i++) {
        weir_volume_add(&m->second, batch->records[i].volume);
        weir_bitmap_add(m->flow_count, &batch->hashes[i].flow, 1);
    }
    if (m->archiver && !m->flows)
        weir_flow_archiver_add(m->archiver, batch->records, NULL, batch->count, batch->second);
    weir_zoom_engine_add(&m->zoom, batch);
}

static bool is_collecting(const struct weir_monitor *m) {
    return m->flows && (!m->files || m->reading.as_received);
}

/* The time of alerts. A collector's engine runs behind it. */
static int64_t real_time(const struct weir_monitor *m) {
    return is_collecting(m) ? m->lag.now : m->now;
}

struct weir_alert weir_monitor_alert(const struct weir_monitor *m) {
    return (struct weir_alert){
        .time = real_time(m), .labels = &m->lists->labels, .options = m->options.alerts};
}

/* Stores an incident that has opened, changed or closed, and sends its alert. */
static void on_incident_event(void *monitor, enum weir_event event, const struct weir_incident *incident) {
    struct weir_monitor *m = monitor;
    struct weir_alert alert = weir_monitor_alert(m);
    alert.event = event;
    alert.incident = incident;
    weir_store_writer_incident(&m->writer, incident);
    weir_alert_gate_pass(&m->controls.gate, &alert);
    if (event != WEIR_OPENED && event != WEIR_SUSPECTED)
        return;
    if (m->capture)
        weir_incident_capture_open(m->capture, incident, m->now);
    weir_lock_acquire(&m->live_state.lock);
    m->live_state.status.opened[incident->kind] += event == WEIR_OPENED;
    m->live_state.status.suspected[incident->kind] = m->incident_events.suspected[incident->kind];
    weir_lock_release(&m->live_state.lock);
}

/* A problem and its alerts are stored in one transaction. Only this thread changes the status. */
static void check_health(struct weir_monitor *m, struct weir_input_survey *survey) {
    size_t count;
    weir_work_queue_hold(m->writer.queue, true);
    struct weir_problem *open =
        weir_health_check(&m->health, &m->live_state.status, m->files ? NULL : survey, &count);
    weir_work_queue_hold(m->writer.queue, false);
    weir_live_state_set_problems(&m->live_state, open, count);
}

/* Publishes the last second in the live state, which takes ownership of the findings' incidents. */
static void publish_second(struct weir_monitor *m, struct weir_findings *findings) {
    struct weir_run_status *s = &m->live_state.status;
    size_t exporter_count = 0;
    weir_live_state_add_second(&m->live_state, m->now, m->second, findings);
    weir_lock_acquire(&m->receiver.lock);
    struct weir_exporter *exporters =
        weir_exporters_list(weir_collector_exporters(m->reading.collector), SIZE_MAX, &exporter_count);
    weir_lock_release(&m->receiver.lock);
    struct weir_input_status inputs[WEIR_INPUTS];
    size_t input_count = weir_receiver_status(&m->receiver, inputs);
    check_health(m, &(struct weir_input_survey){inputs, input_count, m->flows, exporters, exporter_count,
                                                weir_receiver_drop_cause(&m->receiver)});

    weir_lock_acquire(&m->live_state.lock);
    free(s->exporters);
    s->exporters = exporters;
    s->exporter_count = WEIR_MIN(exporter_count, EXPORTERS_SHOWN);
    s->lag = is_collecting(m) ? m->lag.wait : 0;
    weir_bitmap_count(m->flow_count, NULL, &s->active_flows);
    s->input_count = input_count;
    memcpy(s->inputs, inputs, input_count * sizeof *inputs);
    s->target_count = weir_notifier_status(&m->notifier, s->targets);
    if (s->target_count < WEIR_TARGETS)
        s->target_count += weir_routes_status(m->routes, &s->targets[s->target_count]);
    if (m->uploader.running && s->target_count < WEIR_TARGETS)
        s->targets[s->target_count++] = weir_uploader_status(&m->uploader);
    s->store = weir_store_writer_status(&m->writer);
    s->store.limit = m->options.store.size;
    s->store.lost_flows = weir_flow_archiver_lost(m->archiver);
    weir_lock_release(&m->live_state.lock);
}

void weir_monitor_log_exporters(struct weir_monitor *m, bool is_last) {
    const struct weir_run_status *s = &m->live_state.status;
    if (!m->files)
        weir_exporter_log_update(&m->exporter_log, s->exporters, s->exporter_count, is_last,
                                 &m->hooks.notices);
}

void weir_monitor_second(void *monitor, const struct weir_period *window, int64_t now) {
    struct weir_monitor *m = monitor;
    struct weir_report brief;
    weir_monitor_pace(m, now);
    m->now = now;
    if (weir_period_brief_report(window, &brief) == WEIR_OK) {
        /* An incident and its alerts are stored in one transaction, so that a crash cannot separate them. */
        weir_work_queue_hold(m->writer.queue, true);
        weir_incident_events_update(&m->incident_events, &brief.findings, real_time(m), on_incident_event, m);
        weir_routes_update(m->routes, &brief.findings, real_time(m));
        weir_work_queue_hold(m->writer.queue, false);
        publish_second(m, &brief.findings);
        weir_monitor_log_exporters(m, false);
    }
    weir_report_free(&brief);
    m->second = (struct weir_volume){0};
    weir_sketch_reset(m->flow_count);
    if (m->capture)
        weir_incident_capture_collect(m->capture, now, weir_store_writer_evidence, &m->writer);
    weir_zoom_engine_tick(&m->zoom, now);
    m->hooks.second(m->hooks.context);
}

/* Adds the losses since the previous window to `input`, and warns if the kernel dropped any input. */
static void add_losses(struct weir_monitor *m, struct weir_input_counts *input) {
    struct weir_losses all =
        m->files ? weir_file_set_status(m->files).losses : weir_record_queue_losses(m->receiver.queue);
    weir_losses_add(&input->losses, &all, &m->reported_losses);
    m->reported_losses = all;
    const char *cause = input->losses.dropped ? weir_receiver_drop_cause(&m->receiver) : NULL;
    if (cause &&
        (m->drops_warned_at == 0 || weir_time_monotonic() - m->drops_warned_at > SECONDS_BETWEEN_WARNINGS)) {
        m->drops_warned_at = weir_time_monotonic();
        weir_warn(&m->hooks.notices, "the kernel dropped %s %s in the last window, as %s",
                  weir_show_count(input->losses.dropped).text, m->flows ? "datagrams" : "packets", cause);
    }
}

void weir_monitor_window(void *monitor, const struct weir_period *window) {
    struct weir_monitor *m = monitor;
    struct weir_stored_window stored = {0};
    struct weir_report brief;
    bool ok = weir_period_brief_report(window, &brief) == WEIR_OK;
    add_losses(m, &brief.input);
    m->hooks.window(m->hooks.context, window, &brief);
    if (!ok || !weir_window_pack(&stored, window->summary, &brief))
        stored.blob.size = 0;
    if (m->options.clickhouse->urls.count) {
        struct weir_wire events = {0};
        weir_period_write_events(window, &events);
        weir_window_add_events(&stored, events, &brief.findings);
    }
    weir_store_writer_window(&m->writer, &stored);
    for (size_t i = 0; i < brief.findings.incident_count; i++)
        weir_store_writer_incident(&m->writer, &brief.findings.incidents[i]);
    weir_live_state_add_window(&m->live_state, &brief, &stored);
    weir_window_free(&stored);
    weir_report_free(&brief);
    if (m->archiver)
        weir_flow_archiver_flush(m->archiver, m->flows && !m->files ? weir_time_now() : window->end - 1);
    weir_monitor_save_state(m, false);
}
