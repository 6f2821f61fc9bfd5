#include "output/render/json_report.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "input/lists/labels.h"
#include "model/port_names.h"
#include "output/render/explanation.h"
#include "output/render/exporter_table.h"
#include "output/render/json_accounts.h"
#include "output/render/json_findings.h"
#include "output/render/json_values.h"

enum {
    SCHEMA = 1
};

static json_t *row_json(const struct weir_row *row, enum weir_list_id id, const struct weir_labels *labels) {
    json_t *object = weir_json_labelled(weir_json_row(row->key, row->amount, row->name), "name",
                                        weir_label_of_row(labels, id, row->key));
    if (id < WEIR_PREFIXES_SRC)
        return weir_json_set(object, weir_list_is_by_packets(id) ? "bytes" : "packets",
                             weir_json_estimate(row->other));
    return weir_list_has_own(id) ? weir_json_set(object, "own", json_integer(weir_json_int(row->own)))
                                 : object;
}

/* Sets root.a.b.c for the path "a.b.c". */
static json_t *with_path(json_t *root, const char *path, json_t *value) {
    json_t *object = root;
    for (const char *dot = strchr(path, '.'); dot; dot = strchr(path, '.')) {
        size_t n = (size_t)(dot - path);
        if (!json_object_getn(object, path, n))
            json_object_setn_new(object, path, n, json_object());
        object = json_object_getn(object, path, n);
        path = dot + 1;
    }
    if (json_object_set_new(object, path, value) == 0)
        return root;
    json_decref(root);
    return NULL;
}

static json_t *with_lists(json_t *root, const struct weir_report *report) {
    for (enum weir_list_id id = 0; id < WEIR_LISTS; id++) {
        json_t *rows = json_array();
        for (size_t i = 0; i < report->lists[id].count; i++)
            rows = weir_json_append(rows, row_json(&report->lists[id].rows[i], id, report->labels));
        root = with_path(root, weir_list_path(id), rows);
    }
    return root;
}

json_t *weir_input_json(const struct weir_input_counts *input) {
    const struct weir_losses *losses = &input->losses;
    json_t *skipped = json_object();
    for (enum weir_skip reason = 0; reason < WEIR_SKIP_REASONS; reason++)
        if (losses->skipped[reason])
            skipped = weir_json_set(skipped, weir_skip_name(reason).key,
                                    json_integer(weir_json_int(losses->skipped[reason])));
    return json_pack("{sIsosIsIsIsIsI}", "records", weir_json_int(weir_input_records(input)), "skipped",
                     skipped, "dropped", weir_json_int(losses->dropped), "capture_drops",
                     weir_json_int(losses->capture_drops), "retimed", weir_json_int(input->retimed), "late",
                     weir_json_int(input->late), "sequence_gaps", weir_json_int(losses->sequence_gaps));
}

static json_t *accuracy_json(const struct weir_report *report) {
    static const char *const sketches[WEIR_FILLS] = {"distinct", "top", "prefixes", "spreaders", "services"};
    json_t *untracked = json_object(), *unlisted = json_object(), *thresholds = json_object(),
           *fill = json_object();
    for (size_t i = 0; i < WEIR_FILLS; i++)
        fill = weir_json_set(fill, sketches[i], json_real(floor(report->fill[i] * 1000) / 1000));
    for (enum weir_list_id id = 0; id < WEIR_LISTS; id++) {
        const struct weir_list *list = &report->lists[id];
        if (!weir_list_has_own(id)) {
            untracked =
                weir_json_set(untracked, weir_list_path(id), json_integer(weir_json_int(list->untracked)));
            unlisted =
                weir_json_set(unlisted, weir_list_path(id), json_integer(weir_json_int(list->unlisted)));
        }
        if (list->threshold)
            thresholds =
                weir_json_set(thresholds, weir_list_path(id), json_integer(weir_json_int(list->threshold)));
    }
    json_t *lower_bounds = report->sampling.rate ? json_pack("[sssss]", "totals.flows", "totals.sources",
                                                             "totals.destinations", "spreaders", "services")
                                                 : json_array();
    return json_pack("{sosIso sosososIsIsI sosI}", "fill", fill, "sampling_rate",
                     (json_int_t)WEIR_MAX(report->sampling.rate, 1), "lower_bounds", lower_bounds,
                     "untracked", untracked, "unlisted", unlisted, "thresholds", thresholds,
                     "services_evicted", weir_json_int(report->services_evicted), "incidents_omitted",
                     weir_json_int(report->findings.incidents_omitted), "unwatched_seconds",
                     weir_json_int(report->findings.unwatched_seconds), "counted", weir_counted_json(report),
                     "accounts_omitted", weir_json_int(report->accounts.omitted));
}

static json_t *bins_json(const struct weir_volume bins[WEIR_BINS]) {
    json_t *bytes = json_array(), *packets = json_array();
    for (unsigned i = 0; i < WEIR_BINS; i++) {
        bytes = weir_json_append(bytes, json_integer(weir_json_int(bins[i].bytes)));
        packets = weir_json_append(packets, json_integer(weir_json_int(bins[i].packets)));
    }
    return json_pack("{soso}", "bytes", bytes, "packets", packets);
}

static json_t *matrix_json(const struct weir_report *r) {
    struct weir_volume dst[WEIR_BINS], src[WEIR_BINS];
    json_t *reserved = json_array();
    for (unsigned bin = 0; r->labels && bin < r->labels->networks.bins; bin++)
        reserved = weir_json_append(reserved, json_string(r->labels->networks.bin_names[bin]));
    weir_databrick_sums(r->matrix, dst, src);
    return json_pack("{sososo}", "src", bins_json(src), "dst", bins_json(dst), "reserved", reserved);
}

json_t *weir_service_json(const struct weir_service *s, const struct weir_labels *labels) {
    char address[WEIR_ADDR_TEXT], protocol[WEIR_PROTOCOL_TEXT];
    json_t *object = json_pack(
        "{sssissss*sIsIsIsIsIsbsoso}", "address", weir_addr_format(s->address, address), "port", (int)s->port,
        "protocol", weir_protocol_format(s->protocol, protocol), "name", weir_port_name(s->protocol, s->port),
        "connections", weir_json_int(s->connections), "clients", weir_json_int(s->clients.value),
        "clients_low", weir_json_int(s->clients.low), "clients_high", weir_json_int(s->clients.high), "bytes",
        weir_json_int(s->bytes), "verified", (int)s->verified, "first_seen", weir_json_time(s->first_seen),
        "last_seen", weir_json_time(s->last_seen));
    return weir_json_labelled(object, "network", weir_label_of(labels, weir_prefix_host(s->address)));
}

json_t *weir_hours_json(const struct weir_service_hour *hours, size_t count) {
    json_t *rows = json_array();
    for (size_t i = 0; i < count; i++)
        rows = weir_json_append(rows, json_pack("{sosIsI}", "time", weir_json_time(hours[i].start),
                                                "connections", weir_json_int(hours[i].connections), "bytes",
                                                weir_json_int(hours[i].bytes)));
    return rows;
}

static json_t *totals_json(const struct weir_report *r) {
    struct weir_estimate packets = weir_report_packets(r), bytes = weir_report_bytes(r);
    return json_pack("{sIsI sIsIsIsI sososo}", "packets", weir_json_int(packets.value), "bytes",
                     weir_json_int(bytes.value), "packets_low", weir_json_int(packets.low), "packets_high",
                     weir_json_int(packets.high), "bytes_low", weir_json_int(bytes.low), "bytes_high",
                     weir_json_int(bytes.high), "flows", weir_json_estimate(r->flows), "sources",
                     weir_json_estimate(r->sources), "destinations", weir_json_estimate(r->destinations));
}

static json_t *all_but_long_lists(const struct weir_report *r) {
    json_t *root =
        json_pack("{sisosososo}", "schema", SCHEMA, "start", weir_json_time(r->start), "end",
                  weir_json_time(r->end), "totals", totals_json(r), "input", weir_input_json(&r->input));
    root = with_lists(root, r);
    root = weir_json_set(root, "matrix", matrix_json(r));
    root = weir_json_set(root, "accuracy", accuracy_json(r));
    root = weir_json_set(root, "amon", weir_signals_json(&r->findings.signals));
    return weir_json_set(root, "changes", weir_changes_json(&r->findings, r->labels));
}

bool weir_json_write(json_t *value, size_t flags, FILE *out) {
    bool ok =
        value && (json_dumpf(value, out, JSON_COMPACT | JSON_REAL_PRECISION(12) | flags) == 0 || ferror(out));
    json_decref(value);
    return ok;
}

/* The long lists are written row by row: as one JSON tree, they could take more memory than the sketches. */
int weir_report_json(const struct weir_report *report, FILE *out) {
    fputc('{', out);
    bool ok = weir_json_write(all_but_long_lists(report), JSON_EMBED, out);
    ok = ok && weir_accounts_json(report, false, out);
    fputs(",\"exporters\":[", out);
    for (size_t i = 0; ok && i < report->exporter_count; i++) {
        fputs(i ? "," : "", out);
        ok = weir_json_write(weir_exporter_json(&report->exporters[i]), 0, out);
    }
    fputs("],\"incidents\":[", out);
    for (size_t i = 0; ok && i < report->findings.incident_count; i++) {
        fputs(i ? "," : "", out);
        ok = weir_json_write(weir_incident_json(&report->findings.incidents[i], report->labels), 0, out);
    }
    fputs("],\"services\":[", out);
    for (size_t i = 0; ok && i < report->service_count; i++) {
        fputs(i ? "," : "", out);
        ok = weir_json_write(weir_service_json(&report->services[i], report->labels), 0, out);
    }
    fputc(']', out);
    if (ok && report->explanation) {
        fputs(",\"explain\":", out);
        ok = weir_json_write(weir_explanation_json(report->explanation), 0, out);
    }
    fputs("}\n", out);
    return ok ? WEIR_OK : WEIR_ENOMEM;
}
