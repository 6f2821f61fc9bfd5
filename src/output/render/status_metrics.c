/*
 * The status in Prometheus's text format. To bound cardinality, no label takes its values from the traffic,
 * except those of a limited number of exporters.
 */
#include <inttypes.h>
#include <string.h>

#include "base/timestamp.h"
#include "detect/rules/exemptions.h"
#include "detect/rules/verdict.h"
#include "output/render/exporter_table.h"
#include "output/render/prometheus.h"
#include "output/render/status.h"

static void write_unlabelled(const struct weir_run_status *s, FILE *out) {
    const struct {
        const char *name, *help;
        uint64_t value;
    } rows[] = {
        {"packets_total", "IP packets in closed windows; samples are scaled up.", s->volume.packets},
        {"bytes_total", "IP bytes in closed windows; samples are scaled up.", s->volume.bytes},
        {"records_total", "Frames or flow records read, kept or not.", weir_input_records(&s->input)},
        {"late_records_total", "Flow records that were moved to a later time.", s->input.late},
        {"sequence_gaps_total", "Gaps in the sequence numbers of exports.", s->input.losses.sequence_gaps},
        {"windows_total", "Windows closed.", s->windows},
        {"active_flows", "Estimate of the distinct flows seen in the last second.", s->active_flows.value},
        {"window_flows", "Estimate of the distinct flows seen in the last window.", s->flows.value},
        {"window_sources", "Estimate of the distinct sources seen in the last window.", s->sources.value},
        {"window_destinations", "Estimate of the distinct destinations seen in the last window.",
         s->destinations.value},
        {"lag_seconds", "How long windows wait for flow records.", (uint64_t)(s->lag / WEIR_SECOND)},
        {"start_time_seconds", "When this run began.", (uint64_t)(s->started / WEIR_SECOND)},
        {"store_bytes", "Size of the store's database.", s->store.bytes},
        {"store_failing", "1 while the store cannot be written.", *s->store.error != '\0'},
        {"store_lost_windows_total", "Windows that could not be stored.", s->store.lost_windows},
        {"store_lost_flows_total", "Flow records that could not be kept.", s->store.lost_flows},
        {"store_lost_writes_total", "Incidents, their packets, index entries and state that were not stored.",
         s->store.lost_writes},
    };
    for (size_t i = 0; i < WEIR_LEN(rows); i++) {
        weir_metric_header(out, rows[i].name, rows[i].help);
        weir_metric_sample(out, rows[i].name, NULL, rows[i].value);
    }
}

/* Low confidence has metrics of its own, not a label, so that a rule on weir_incidents_open ignores it. */
static void write_incidents(const struct weir_run_status *s, FILE *out) {
    uint64_t open[2][WEIR_KINDS] = {0};
    for (size_t i = 0; i < s->incident_count; i++)
        open[s->incidents[i].confidence][s->incidents[i].kind]++;
    const struct {
        const char *name, *help;
        const uint64_t *by_kind;
    } rows[] = {
        {"incidents_open", "Open incidents of high confidence.", open[WEIR_HIGH_CONFIDENCE]},
        {"incidents_total", "Incidents that opened or reopened with high confidence, or rose to it.",
         s->opened},
        {"low_confidence_incidents_open", "Open incidents of low confidence.", open[WEIR_LOW_CONFIDENCE]},
        {"low_confidence_incidents_total", "Incidents that opened or reopened with low confidence.",
         s->suspected},
    };
    for (size_t i = 0; i < WEIR_LEN(rows); i++) {
        weir_metric_header(out, rows[i].name, rows[i].help);
        for (enum weir_kind kind = 0; kind <= WEIR_SERVICE; kind++)
            weir_metric_sample(out, rows[i].name, WEIR_METRIC_LABELS("kind", weir_kind_name(kind)),
                               rows[i].by_kind[kind]);
    }
}

static void write_problems(const struct weir_run_status *s, FILE *out) {
    uint64_t open[WEIR_PROBLEM_KINDS] = {0};
    for (size_t i = 0; i < s->problem_count; i++)
        open[s->problems[i].kind]++;
    weir_metric_header(out, "problems_open",
                       "Open problems, which keep weir from seeing, storing or alerting.");
    for (enum weir_problem_kind kind = 0; kind < WEIR_PROBLEM_KINDS; kind++)
        weir_metric_sample(out, "problems_open", WEIR_METRIC_LABELS("kind", weir_problem_kind_name(kind)),
                           open[kind]);
}

static void write_detector(const struct weir_detector_counters *counters, FILE *out) {
    weir_metric_header(out, "suppressions_total",
                       "Verdicts that raised no incident. A candidate gets about one a second.");
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        for (size_t i = 0; weir_suppression_name(kind, i); i++)
            weir_metric_sample(out, "suppressions_total",
                               WEIR_METRIC_LABELS("kind", weir_kind_name(kind), "suppression",
                                                  weir_suppression_name(kind, i)),
                               counters->held[kind][i]);
    weir_metric_header(out, "exempt_packets_total",
                       "Unanswered packets that counted towards no flood, or no scan.");
    for (enum weir_exemption why = 0; why < WEIR_EXEMPTIONS; why++)
        weir_metric_sample(out, "exempt_packets_total",
                           WEIR_METRIC_LABELS("exemption", weir_exemptions[why].name),
                           counters->exempt_packets[why]);
}

static void write_inputs(const struct weir_run_status *s, FILE *out) {
    char address[WEIR_ADDR_TEXT], domain[16];
    weir_metric_header(out, "skipped_total", "Frames or records that were not counted.");
    for (enum weir_skip reason = 0; reason < WEIR_SKIP_REASONS; reason++)
        weir_metric_sample(out, "skipped_total", WEIR_METRIC_LABELS("reason", weir_skip_name(reason).key),
                           s->input.losses.skipped[reason]);
    weir_metric_header(out, "dropped_total", "Packets or datagrams that the kernel dropped.");
    for (const struct weir_input_status *i = s->inputs; i < s->inputs + s->input_count; i++)
        weir_metric_sample(out, "dropped_total", WEIR_METRIC_LABELS("input", i->name), i->dropped);
    weir_metric_header(out, "received_total", "Frames, or exports from allowed senders, that weir has read.");
    for (const struct weir_input_status *i = s->inputs; i < s->inputs + s->input_count; i++)
        weir_metric_sample(out, "received_total", WEIR_METRIC_LABELS("input", i->name), i->received);
    weir_metric_header(out, "buffer_bytes", "Receive buffer that the kernel granted.");
    for (const struct weir_input_status *i = s->inputs; i < s->inputs + s->input_count; i++)
        weir_metric_sample(out, "buffer_bytes", WEIR_METRIC_LABELS("input", i->name), i->buffer);
    for (int gaps = 0; gaps < 2; gaps++) {
        const char *name = gaps ? "exporter_sequence_gaps_total" : "exporter_records_total";
        weir_metric_header(out, name,
                           gaps ? "Sequence gaps of the busiest exporters."
                                : "Flow records of the busiest exporters.");
        for (const struct weir_exporter *e = s->exporters; e && e < s->exporters + s->exporter_count; e++) {
            snprintf(domain, sizeof domain, "%" PRIu32, e->domain);
            weir_metric_sample(out, name,
                               WEIR_METRIC_LABELS("address", weir_addr_format(e->address, address), "format",
                                                  weir_export_format_key(e->format), "domain", domain),
                               gaps ? e->gaps : e->records);
        }
    }
}

static void write_alerts(const struct weir_run_status *s, FILE *out) {
    static const char *const rows[][2] = {{"alerts_sent_total", "Alerts delivered."},
                                          {"alerts_failed_total", "Alerts given up."},
                                          {"alerts_waiting", "Alerts not yet delivered."}};
    for (size_t row = 0; row < WEIR_LEN(rows); row++) {
        weir_metric_header(out, rows[row][0], rows[row][1]);
        for (size_t i = 0; i < s->target_count; i++) {
            const struct weir_target_status *t = &s->targets[i];
            char number[24];
            snprintf(number, sizeof number, "%zu", i + 1);
            weir_metric_sample(out, rows[row][0], WEIR_METRIC_LABELS("channel", t->channel, "target", number),
                               (uint64_t[]){t->sent, t->failed, t->waiting}[row]);
        }
    }
}

void weir_status_metrics(const struct weir_run_status *s, FILE *out) {
    weir_metric_header(out, "build_info", "Always 1.");
    weir_metric_sample(out, "build_info", WEIR_METRIC_LABELS("version", WEIR_VERSION, "sensor", s->sensor),
                       1);
    write_unlabelled(s, out);
    write_incidents(s, out);
    write_problems(s, out);
    write_detector(&s->detector, out);
    write_inputs(s, out);
    write_alerts(s, out);
    if (s->sensors)
        weir_metric_header(out, "sensors", "Sensors of this hub.");
    for (enum weir_sensor_state state = 0; s->sensors && state < WEIR_SENSOR_STATES; state++) {
        uint64_t count = 0;
        for (size_t i = 0; i < s->sensor_count; i++)
            count += s->sensors[i].state == state;
        weir_metric_sample(out, "sensors", WEIR_METRIC_LABELS("state", weir_sensor_state_name(state)), count);
    }
}
