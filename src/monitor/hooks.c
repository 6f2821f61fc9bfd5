/* What follows from each batch, second and window: alerts, the store, and the board. */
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
    if (m->keeper && !m->flows)
        weir_flow_archiver_add(m->keeper, batch->records, batch->count, batch->second);
    weir_zoom_engine_add(&m->zoomer, batch);
}

static void tell(void *monitor, enum weir_event event, const struct weir_incident *incident) {
    struct weir_monitor *m = monitor;
    const struct weir_alert alert = {event, m->now, incident, &m->lists->labels, m->options.alerts};
    weir_store_writer_incident(&m->scribe, incident);
    weir_notifier_tell(&m->notifier, &alert);
    m->hooks.alert(m->hooks.context, &alert);
    if (event != WEIR_OPENED)
        return;
    if (m->witness)
        weir_incident_capture_open(m->witness, incident, m->now);
    weir_lock_acquire(&m->board.gate);
    m->board.status.opened[incident->kind]++;
    weir_lock_release(&m->board.gate);
}

/* Takes over the findings' incidents. */
static void show_second(struct weir_monitor *m, struct weir_findings *findings) {
    struct weir_run_status *s = &m->board.status;
    size_t exporter_count = 0;
    weir_live_state_add_second(&m->board, m->now, m->second, findings);
    weir_lock_acquire(&m->intake.gate);
    struct weir_exporter *exporters =
        weir_exporters_list(weir_collector_exporters(m->reading.collector), EXPORTERS_SHOWN, &exporter_count);
    weir_lock_release(&m->intake.gate);

    weir_lock_acquire(&m->board.gate);
    free(s->exporters);
    s->exporters = exporters;
    s->exporter_count = exporters ? exporter_count : 0;
    s->lag = m->flows && !m->files ? m->lag.wait : 0;
    weir_bitmap_count(m->flow_count, NULL, &s->active_flows);
    s->input_count = weir_receiver_status(&m->intake, s->inputs);
    s->target_count = weir_notifier_status(&m->notifier, s->targets);
    if (m->shipper.running && s->target_count < WEIR_TARGETS)
        s->targets[s->target_count++] = weir_uploader_status(&m->shipper);
    s->store = weir_store_writer_status(&m->scribe);
    s->store.limit = m->options.store.size;
    s->store.lost_flows = weir_flow_archiver_lost(m->keeper);
    weir_lock_release(&m->board.gate);
}

void weir_monitor_second(void *monitor, const struct weir_period *window, int64_t now) {
    struct weir_monitor *m = monitor;
    struct weir_report glance;
    weir_monitor_pace(m, now);
    m->now = now;
    if (weir_period_brief_report(window, &glance) == WEIR_OK) {
        /* An incident and its alerts are stored together, so that a crash cannot part them. */
        weir_work_queue_hold(m->scribe.mailbox, true);
        weir_incident_events_update(&m->tracker, &glance.findings, now, tell, m);
        weir_work_queue_hold(m->scribe.mailbox, false);
        show_second(m, &glance.findings);
    }
    weir_report_free(&glance);
    m->second = (struct weir_volume){0};
    weir_sketch_reset(m->flow_count);
    if (m->witness)
        weir_incident_capture_collect(m->witness, now, weir_store_writer_evidence, &m->scribe);
    weir_zoom_engine_tick(&m->zoomer, now);
    m->hooks.second(m->hooks.context);
}

static void add_losses(struct weir_monitor *m, struct weir_input_counts *input) {
    struct weir_losses all =
        m->files ? weir_files_status(m->files).losses : weir_queue_losses(m->intake.queue);
    weir_losses_add(&input->losses, &all, &m->told);
    input->late += m->lag.moved - m->told_moved;
    m->told = all;
    m->told_moved = m->lag.moved;
    if (input->losses.dropped &&
        (m->drops_told == 0 || weir_time_steady() - m->drops_told > SECONDS_BETWEEN_WARNINGS)) {
        m->drops_told = weir_time_steady();
        weir_warn(&m->hooks.notices,
                  "the kernel dropped %s %s in the last window, as weir could not keep up; %s",
                  weir_show_count(input->losses.dropped).text, m->flows ? "datagrams" : "packets",
                  m->flows ? "give it more --threads" : "give it more --workers and --threads");
    }
}

void weir_monitor_window(void *monitor, const struct weir_period *window) {
    struct weir_monitor *m = monitor;
    struct weir_stored_window stored = {0};
    struct weir_report glance;
    bool ok = weir_period_brief_report(window, &glance) == WEIR_OK;
    add_losses(m, &glance.input);
    m->hooks.window(m->hooks.context, window, &glance);
    if (!ok || !weir_window_take(&stored, window->summary, &glance))
        stored.blob.size = 0;
    if (m->options.clickhouse->urls.count) {
        struct weir_wire notes = {0};
        weir_period_write_events(window, &notes);
        weir_window_add_events(&stored, notes, &glance.findings);
    }
    weir_store_writer_window(&m->scribe, &stored);
    for (size_t i = 0; i < glance.findings.incident_count; i++)
        weir_store_writer_incident(&m->scribe, &glance.findings.incidents[i]);
    weir_live_state_add_window(&m->board, &glance, &stored);
    weir_window_free(&stored);
    weir_report_free(&glance);
    if (m->keeper)
        weir_flow_archiver_flush(m->keeper, m->flows && !m->files ? weir_time_now() : window->end - 1);
    weir_monitor_save_state(m, false);
}
