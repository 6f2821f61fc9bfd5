/* The status of a running weir as JSON, for /api/v1/status. */
#include "output/render/status.h"

#include <string.h>

#include "os/reverse_dns.h"
#include "output/render/exporter_table.h"
#include "output/render/json_findings.h"
#include "output/render/json_report.h"
#include "output/render/json_values.h"

static json_t *text_or_null(const char *text) {
    return *text ? json_string(text) : json_null();
}

static json_t *with_sensors(const struct weir_run_status *s, json_t *status) {
    json_t *sensors = s->sensors ? json_array() : NULL;
    for (size_t i = 0; sensors && i < s->sensor_count; i++)
        sensors = weir_json_append(sensors, json_pack("{sssoss}", "name", s->sensors[i].name, "last_window",
                                                      weir_json_time_if_any(s->sensors[i].last_window),
                                                      "state", weir_sensor_state_name(s->sensors[i].state)));
    return s->sensors ? weir_json_set(status, "sensors", sensors) : status;
}

static json_t *store_json(const struct weir_store_status *store) {
    return json_pack("{sIsI sIsIsI so}", "bytes", weir_json_int(store->bytes), "limit",
                     weir_json_int(store->limit), "lost_windows", weir_json_int(store->lost_windows),
                     "lost_flows", weir_json_int(store->lost_flows), "lost_writes",
                     weir_json_int(store->lost_writes), "error", text_or_null(store->error));
}

json_t *weir_problem_json(const struct weir_problem *p) {
    char headline[WEIR_PROBLEM_HEADLINE];
    return json_pack("{so ss ss ss ss ss so so}", "id", weir_json_id(p->id), "kind",
                     weir_problem_kind_name(p->kind), "subject", p->subject, "state",
                     weir_problem_state_name(p->state), "headline", weir_problem_headline(p, headline),
                     "detail", p->detail, "start", weir_json_time(p->start), "end",
                     weir_json_time_if_any(p->end));
}

json_t *weir_status_json(const struct weir_run_status *s, const struct weir_labels *labels) {
    json_t *inputs = json_array(), *targets = json_array(), *exporters = json_array(),
           *incidents = json_array(), *problems = json_array();
    const struct weir_volume *second = &s->recent_seconds[WEIR_RATE_SECONDS - 1];
    for (const struct weir_input_status *i = s->inputs; i < s->inputs + s->input_count; i++)
        inputs = weir_json_append(inputs,
                                  json_pack("{sssssIsI sIso}", "name", i->name, "method", i->method,
                                            "dropped", weir_json_int(i->dropped), "buffer_bytes",
                                            weir_json_int(i->buffer), "received", weir_json_int(i->received),
                                            "last_heard", weir_json_time_if_any(i->last_heard)));
    for (const struct weir_target_status *t = s->targets; t < s->targets + s->target_count; t++)
        targets = weir_json_append(
            targets, json_pack("{sssIsIsIso}", "target", t->name, "sent", weir_json_int(t->sent), "failed",
                               weir_json_int(t->failed), "waiting", weir_json_int(t->waiting), "error",
                               text_or_null(t->error)));
    for (size_t i = 0; i < s->exporter_count; i++)
        exporters = weir_json_append(exporters, weir_exporter_json(&s->exporters[i]));
    for (size_t i = 0; i < s->incident_count; i++)
        incidents = weir_json_append(incidents, weir_incident_json(&s->incidents[i], labels));
    for (size_t i = 0; i < s->problem_count; i++)
        problems = weir_json_append(problems, weir_problem_json(&s->problems[i]));
    bool has_server = strcmp(s->mode, "file") != 0; /* unlike the page of --html */
    return with_sensors(
        s, json_pack("{sisssssssssb sososIsI sosIsI sIsIsIso sosososososo sb}", "schema", 1, "version",
                     WEIR_VERSION, "mode", s->mode, "title", s->title, "sensor", s->sensor, "live",
                     (int)s->live, "started", weir_json_time(s->started), "now",
                     weir_json_time_if_any(s->now), "window_seconds", (json_int_t)(s->window / WEIR_SECOND),
                     "lag_seconds", (json_int_t)(s->lag / WEIR_SECOND), "active_flows",
                     weir_json_estimate(s->active_flows), "pps", weir_json_int(second->packets), "bps",
                     weir_json_int(second->bytes * 8), "windows", weir_json_int(s->windows), "packets",
                     weir_json_int(s->volume.packets), "bytes", weir_json_int(s->volume.bytes), "input",
                     weir_input_json(&s->input), "inputs", inputs, "exporters", exporters, "alerts", targets,
                     "incidents", incidents, "problems", problems, "store", store_json(&s->store),
                     "reverse_dns", has_server && weir_reverse_dns_is_enabled()));
}
