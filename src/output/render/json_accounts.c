#include "output/render/json_accounts.h"

#include <string.h>

#include "output/render/account_tables.h"
#include "output/render/json_report.h"
#include "output/render/json_values.h"

enum {
    MAX_PREFIXES = 16
};

json_t *weir_volume_json(struct weir_volume v) {
    return json_pack("{sIsI}", "bytes", weir_json_int(v.bytes), "packets", weir_json_int(v.packets));
}

json_t *weir_p95_json(const struct weir_p95 *p95) {
    return p95->intervals ? json_pack("{sIsIsI}", "in_bps", weir_json_int(p95->in_bps), "out_bps",
                                      weir_json_int(p95->out_bps), "intervals", (json_int_t)p95->intervals)
                          : json_null();
}

json_t *weir_counted_json(const struct weir_report *r) {
    return json_pack("{sIsI}", "networks", weir_json_int(weir_accounts_bytes_with_networks(&r->accounts)),
                     "interfaces", weir_json_int(weir_accounts_traffic(&r->accounts, WEIR_OF_ALL).in.bytes));
}

json_t *weir_prefixes_json(const struct weir_labels *labels, const char *name) {
    json_t *prefixes = json_array();
    uint32_t number = labels ? weir_networks_name_number(&labels->networks, name) : 0;
    char text[WEIR_ADDR_TEXT];
    for (size_t i = 0; number && i < labels->networks.count && json_array_size(prefixes) < MAX_PREFIXES; i++)
        if (labels->networks.items[i].name_number == number)
            prefixes = weir_json_append(
                prefixes, json_string(weir_prefix_format(labels->networks.items[i].prefix, text)));
    return prefixes;
}

static json_t *bounds_json(const struct weir_sampling *s, struct weir_volume v) {
    return json_pack("{soso}", "bytes",
                     weir_json_estimate(weir_sampling_widen(s, weir_exactly(v.bytes), false)), "packets",
                     weir_json_estimate(weir_sampling_widen(s, weir_exactly(v.packets), true)));
}

static json_t *subject_json(const struct weir_report *r, const struct weir_account *a) {
    char address[WEIR_ADDR_TEXT], name[WEIR_NAME_TEXT];
    const char *exporter = weir_addr_format_or(a->link.exporter, NULL, address);
    if (a->kind == WEIR_OF_NETWORK)
        return json_pack("{ss}", "name", a->name);
    if (a->kind == WEIR_OF_EXPORTER)
        return json_pack("{ss?}", "exporter", exporter);
    return json_pack("{ss?sIss?}", "exporter", exporter, "index", (json_int_t)a->link.index, "name",
                     *weir_account_name(a, r->labels, name) ? name : NULL);
}

static json_t *account_json(const struct weir_report *r, const struct weir_account_list *list, size_t i) {
    const struct weir_account *a = &list->items[i];
    json_t *object = subject_json(r, a);
    if (a->kind == WEIR_OF_EXPORTER) {
        object = weir_json_set(object, "bytes", json_integer(weir_json_int(a->traffic.in.bytes)));
        object = weir_json_set(object, "packets", json_integer(weir_json_int(a->traffic.in.packets)));
    } else {
        object = weir_json_set(object, "in", weir_volume_json(a->traffic.in));
        object = weir_json_set(object, "out", weir_volume_json(a->traffic.out));
    }
    if (r->sampling.rate)
        object = weir_json_set(object, "bounds",
                               a->kind == WEIR_OF_EXPORTER
                                   ? bounds_json(&r->sampling, a->traffic.in)
                                   : json_pack("{soso}", "in", bounds_json(&r->sampling, a->traffic.in),
                                               "out", bounds_json(&r->sampling, a->traffic.out)));
    return list->p95 ? weir_json_set(object, "p95", weir_p95_json(&list->p95[i])) : object;
}

static json_t *directions_json(const struct weir_accounts *all) {
    const struct weir_account_list *edge = &all->of[WEIR_OF_EDGE];
    if (edge->count == 0)
        return json_null();
    json_t *object = json_pack("{sosososo}", "in", weir_volume_json(edge->items->traffic.in), "out",
                               weir_volume_json(edge->items->traffic.out), "internal",
                               weir_volume_json(weir_accounts_traffic(all, WEIR_OF_INSIDE).in), "external",
                               weir_volume_json(weir_accounts_traffic(all, WEIR_OF_OUTSIDE).in));
    return edge->p95 ? weir_json_set(object, "p95", weir_p95_json(edge->p95)) : object;
}

bool weir_accounts_json(const struct weir_report *r, bool with_prefixes, FILE *out) {
    static const char *const members[] = {"networks", "interfaces", "exporter_traffic"};
    bool ok = true, is_known = !weir_report_lacks_accounts(r);
    for (enum weir_account_kind kind = 0; kind < WEIR_LEN(members); kind++) {
        const struct weir_account_list *list = &r->accounts.of[kind];
        fprintf(out, ",\"%s\":%s", members[kind], is_known ? "[" : "null");
        for (size_t i = 0; ok && is_known && i < list->count; i++) {
            json_t *row = account_json(r, list, i);
            if (with_prefixes && kind == WEIR_OF_NETWORK)
                row = weir_json_set(row, "prefixes", weir_prefixes_json(r->labels, list->items[i].name));
            fputs(i ? "," : "", out);
            ok = weir_json_write(row, 0, out);
        }
        fputs(is_known ? "]" : "", out);
    }
    fputs(",\"directions\":", out);
    return ok && weir_json_write(directions_json(&r->accounts), JSON_ENCODE_ANY, out);
}
