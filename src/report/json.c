#include "report/json.h"

#include <jansson.h>
#include <string.h>

#include "base/error.h"
#include "base/ports.h"
#include "base/timestamp.h"

enum {
    SCHEMA = 1
};

/* Jansson passes a NULL from a failed allocation up through json_pack, and takes over "o" values. */
static json_int_t integer(uint64_t n) {
    return (json_int_t)WEIR_MIN(n, INT64_MAX);
}

static json_t *time_json(int64_t time) {
    char text[WEIR_TIME_TEXT];
    return time == WEIR_NO_TIME ? json_null() : json_string(weir_time_format(time, text));
}

static json_t *estimate_json(struct weir_estimate e) {
    return json_pack("{sIsIsI}", "value", integer(e.value), "low", integer(e.low), "high", integer(e.high));
}

/* These two return their first argument, or free it and return NULL. */
static json_t *with_field(json_t *object, const char *key, json_t *value) {
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

static json_t *with_item(json_t *array, json_t *value) {
    if (json_array_append_new(array, value) == 0)
        return array;
    json_decref(array);
    return NULL;
}

static json_t *row_json(const struct weir_row *row, bool has_own) {
    struct weir_estimate e = row->amount;
    json_t *object = json_pack("{sssIsIsIss*}", "key", row->key, "value", integer(e.value), "low",
                               integer(e.low), "high", integer(e.high), "name", row->name);
    return has_own ? with_field(object, "own", json_integer(integer(row->own))) : object;
}

/* Sets root.a.b.c for the path "a.b.c". */
static json_t *with_path(json_t *root, const char *path, json_t *value) {
    json_t *object = root;
    for (const char *dot; (dot = strchr(path, '.')); path = dot + 1) {
        size_t n = (size_t)(dot - path);
        if (!json_object_getn(object, path, n))
            json_object_setn_new(object, path, n, json_object());
        object = json_object_getn(object, path, n);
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
            rows = with_item(rows, row_json(&report->lists[id].rows[i], weir_list_has_own(id)));
        root = with_path(root, weir_list_path(id), rows);
    }
    return root;
}

static json_t *input_json(const struct weir_report *report) {
    const struct weir_losses *losses = &report->input.losses;
    json_t *skipped = json_object();
    for (enum weir_skip reason = 0; reason < WEIR_SKIP_REASONS; reason++)
        if (losses->skipped[reason])
            skipped = with_field(skipped, weir_skip_words(reason).key,
                                 json_integer(integer(losses->skipped[reason])));
    return json_pack("{sIsosIsIsI}", "records", integer(weir_report_records(report)), "skipped", skipped,
                     "dropped", integer(losses->dropped), "capture_drops", integer(losses->capture_drops),
                     "retimed", integer(report->input.retimed));
}

static json_t *accuracy_json(const struct weir_report *report) {
    json_t *untracked = json_object(), *thresholds = json_object();
    for (enum weir_list_id id = 0; id < WEIR_LISTS; id++) {
        const struct weir_list *list = &report->lists[id];
        if (!weir_list_has_own(id))
            untracked = with_field(untracked, weir_list_path(id), json_integer(integer(list->untracked)));
        if (list->threshold)
            thresholds = with_field(thresholds, weir_list_path(id), json_integer(integer(list->threshold)));
    }
    return json_pack("{sososI}", "untracked", untracked, "thresholds", thresholds, "services_evicted",
                     integer(report->services_evicted));
}

static json_t *bins_json(const struct weir_volume bins[WEIR_BINS]) {
    json_t *bytes = json_array(), *packets = json_array();
    for (unsigned i = 0; i < WEIR_BINS; i++) {
        bytes = with_item(bytes, json_integer(integer(bins[i].bytes)));
        packets = with_item(packets, json_integer(integer(bins[i].packets)));
    }
    return json_pack("{soso}", "bytes", bytes, "packets", packets);
}

static json_t *matrix_json(const struct weir_databrick *matrix) {
    struct weir_volume dst[WEIR_BINS], src[WEIR_BINS];
    weir_databrick_sums(matrix, dst, src);
    return json_pack("{soso}", "src", bins_json(src), "dst", bins_json(dst));
}

static json_t *service_json(const struct weir_service *s) {
    char address[WEIR_ADDR_TEXT], protocol[WEIR_PROTOCOL_TEXT];
    return json_pack("{sssissss*sIsIsIsIsbsoso}", "address", weir_addr_format(s->address, address), "port",
                     (int)s->port, "protocol", weir_protocol_format(s->protocol, protocol), "name",
                     weir_port_name(s->protocol, s->port), "connections", integer(s->connections), "clients",
                     integer(s->clients.value), "clients_low", integer(s->clients.low), "clients_high",
                     integer(s->clients.high), "verified", (int)s->verified, "first_seen",
                     time_json(s->first_seen), "last_seen", time_json(s->last_seen));
}

static json_t *all_but_services(const struct weir_report *r) {
    json_t *totals = json_pack("{sIsIsososo}", "packets", integer(r->volume.packets), "bytes",
                               integer(r->volume.bytes), "flows", estimate_json(r->flows), "sources",
                               estimate_json(r->sources), "destinations", estimate_json(r->destinations));
    json_t *root = json_pack("{sisosososo}", "schema", SCHEMA, "start", time_json(r->start), "end",
                             time_json(r->end), "totals", totals, "input", input_json(r));
    root = with_lists(root, r);
    root = with_field(root, "matrix", matrix_json(r->matrix));
    root = with_field(root, "accuracy", accuracy_json(r));
    root = with_field(root, "changes", json_array());
    return with_field(root, "incidents", json_array());
}

static bool write_and_free(json_t *value, size_t flags, FILE *out) {
    bool ok = value && (json_dumpf(value, out, JSON_COMPACT | flags) == 0 || ferror(out));
    json_decref(value);
    return ok;
}

/* Services go out one by one: as a tree, tens of thousands would take more memory than the sketches. */
int weir_report_json(const struct weir_report *report, FILE *out) {
    fputc('{', out);
    bool ok = write_and_free(all_but_services(report), JSON_EMBED, out);
    fputs(",\"services\":[", out);
    for (size_t i = 0; ok && i < report->service_count; i++) {
        if (i > 0)
            fputc(',', out);
        ok = write_and_free(service_json(&report->services[i]), 0, out);
    }
    fputs("]}\n", out);
    return ok ? WEIR_OK : WEIR_ENOMEM;
}
