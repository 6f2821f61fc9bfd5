#include "output/render/query_result.h"

#include "model/report.h"
#include "output/render/json_report.h"
#include "output/render/json_values.h"
#include "query/group_values.h"

static json_t *with_integer(json_t *object, const char *key, uint64_t n) {
    return weir_json_set(object, key, json_integer(weir_json_int(n)));
}

static json_t *with_amounts(json_t *object, struct weir_amounts low, struct weir_amounts high,
                            bool with_bounds) {
    object = with_integer(with_integer(with_integer(object, "bytes", low.bytes), "packets", low.packets),
                          "flows", low.flows);
    if (!with_bounds)
        return object;
    object = with_integer(with_integer(object, "bytes_low", low.bytes), "bytes_high", high.bytes);
    object = with_integer(with_integer(object, "packets_low", low.packets), "packets_high", high.packets);
    return with_integer(with_integer(object, "flows_low", low.flows), "flows_high", high.flows);
}

static json_t *with_series(json_t *object, const struct weir_query_result *r, size_t row) {
    if (!r->query->points)
        return object;
    json_t *bytes = json_array(), *packets = json_array();
    for (size_t i = 0; i < r->series.points; i++) {
        struct weir_volume v = r->series.volumes[row * r->series.points + i];
        bytes = weir_json_append(bytes, json_integer(weir_json_int(v.bytes)));
        packets = weir_json_append(packets, json_integer(weir_json_int(v.packets)));
    }
    return weir_json_set(object, "series", json_pack("{soso}", "bytes", bytes, "packets", packets));
}

static json_t *row_json(const struct weir_query_result *r, size_t i) {
    const struct weir_keys *keys = &r->query->keys;
    const struct weir_group *g = weir_group_at(&r->groups, i);
    json_t *row = json_object(), *filters = json_object(), *labels = json_object();
    for (const struct weir_key *key = keys->items; key < keys->items + keys->count; key++) {
        struct weir_group_value v;
        weir_group_value(r, g, key, &v);
        row = weir_json_set(row, key->name,
                            v.is_number ? json_integer(v.number)
                            : v.is_none ? json_null()
                                        : json_string(v.text));
        filters = weir_json_set(filters, key->name, json_string(v.term));
        labels = *v.label ? weir_json_set(labels, key->name, json_string(v.label)) : labels;
    }
    row = with_amounts(row, g->counted, weir_group_high(&r->groups, g), !r->is_exact);
    return with_series(weir_json_set(weir_json_set(row, "filters", filters), "labels", labels), r, i);
}

static json_t *rest_json(const struct weir_query_result *r) {
    struct weir_amounts rest = weir_query_rest(r);
    return with_series(with_amounts(json_object(), rest, rest, false), r, r->row_count);
}

static json_t *skipped_json(const struct weir_losses *losses) {
    json_t *skipped = json_object();
    for (enum weir_skip reason = 0; reason < WEIR_SKIP_REASONS; reason++)
        if (losses->skipped[reason] && reason != WEIR_SKIP_FILTERED)
            skipped = with_integer(skipped, weir_skip_name(reason).key, losses->skipped[reason]);
    return skipped;
}

static json_t *all_but_rows(const struct weir_query_result *r, json_t *warnings) {
    const struct weir_query_totals *t = &r->totals;
    struct weir_amounts high = {t->counted.bytes, t->counted.packets, t->counted.flows + t->unsure_flows};
    json_t *by = json_array(), *times = json_array();
    for (unsigned i = 0; i < r->query->keys.count; i++)
        by = weir_json_append(by, json_string(r->query->keys.items[i].name));
    for (size_t i = 0; i < r->series.points; i++)
        times = weir_json_append(times, weir_json_time(r->series.start + (int64_t)i * r->series.step));
    return json_pack(
        "{si so sb so so so sI sI sI so so sI sI so sO* sI so}", "schema", 1, "by", by, "exact", r->is_exact,
        "totals", with_amounts(json_object(), t->counted, high, t->unsure_flows), "rest", rest_json(r),
        "groups", r->counted_all_groups ? json_integer(weir_json_int(r->group_count)) : json_null(),
        "unlisted_bytes_high", weir_json_int(r->unlisted_bytes), "files_total", weir_json_int(r->files_total),
        "files_opened", weir_json_int(r->files_opened), "first", weir_json_time(t->first), "last",
        weir_json_time(t->last), "sampling", weir_json_int(WEIR_MAX(t->sampling, 1)), "sampled_bytes",
        weir_json_int(t->sampled_bytes), "skipped", skipped_json(&t->losses), "warnings", warnings, "step",
        (json_int_t)(r->series.step / WEIR_SECOND), "times", times);
}

/* The rows are written one by one: as one JSON tree, they could take more memory than the groups. */
int weir_query_result_json(const struct weir_query_result *r, json_t *warnings, FILE *out) {
    fputc('{', out);
    bool ok = weir_json_write(all_but_rows(r, warnings), JSON_EMBED, out);
    fputs(",\"rows\":[", out);
    for (size_t i = 0; ok && i < r->row_count; i++) {
        fputs(i ? "," : "", out);
        ok = weir_json_write(row_json(r, i), 0, out);
    }
    fputs("]}\n", out);
    return ok ? WEIR_OK : WEIR_ENOMEM;
}
