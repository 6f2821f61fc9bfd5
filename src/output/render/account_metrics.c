#include "output/render/account_metrics.h"

#include <inttypes.h>

#include "output/render/account_tables.h"
#include "output/render/prometheus.h"

/* The busiest accounts of one kind, in order. */
struct busiest {
    const struct weir_account *items[WEIR_ACCOUNT_METRICS + 1];
    size_t count;
};

static void offer(struct busiest *b, const struct weir_account *a) {
    size_t at = b->count;
    for (; at > 0 && weir_account_compare(a, b->items[at - 1]) < 0; at--)
        b->items[at] = b->items[at - 1];
    b->items[at] = a;
    b->count = WEIR_MIN(b->count + 1, WEIR_ACCOUNT_METRICS);
}

/* Writes the samples of one account. An interface's name is a metric of its own, as it may change. */
static void write_account(const char *metric, const struct weir_account *a, bool packets, FILE *out) {
    char exporter[WEIR_ADDR_TEXT] = "", index[16];
    uint64_t in = packets ? a->traffic.in.packets : a->traffic.in.bytes;
    uint64_t sent = packets ? a->traffic.out.packets : a->traffic.out.bytes;
    if (!weir_addr_is_none(a->link.exporter))
        weir_addr_format(a->link.exporter, exporter);
    snprintf(index, sizeof index, "%" PRIu32, a->link.index);
    if (a->kind == WEIR_OF_EXPORTER)
        weir_metric_sample(out, metric, WEIR_METRIC_LABELS("address", exporter), in);
    else if (a->kind == WEIR_OF_INSIDE || a->kind == WEIR_OF_OUTSIDE)
        weir_metric_sample(
            out, metric, WEIR_METRIC_LABELS("direction", a->kind == WEIR_OF_INSIDE ? "internal" : "external"),
            in);
    else
        for (int is_out = 0; is_out < 2; is_out++) {
            const char *direction = is_out ? "out" : "in";
            weir_metric_sample(
                out, metric,
                a->kind == WEIR_OF_NETWORK ? WEIR_METRIC_LABELS("network", a->name, "direction", direction)
                : a->kind == WEIR_OF_EDGE
                    ? WEIR_METRIC_LABELS("direction", direction)
                    : WEIR_METRIC_LABELS("exporter", exporter, "index", index, "direction", direction),
                is_out ? sent : in);
        }
}

static void write_names(const struct busiest *interfaces, const struct weir_labels *labels, FILE *out) {
    char exporter[WEIR_ADDR_TEXT], index[16], name[WEIR_NAME_TEXT];
    weir_metric_header(out, "interface_info", "Always 1: the names of the busiest interfaces.");
    for (size_t i = 0; i < interfaces->count; i++) {
        const struct weir_account *a = interfaces->items[i];
        snprintf(index, sizeof index, "%" PRIu32, a->link.index);
        if (*weir_account_name(a, labels, name))
            weir_metric_sample(out, "interface_info",
                               WEIR_METRIC_LABELS("exporter",
                                                  weir_addr_format_or(a->link.exporter, "", exporter),
                                                  "index", index, "name", name),
                               1);
    }
}

void weir_account_metrics(const struct weir_account *accounts, size_t count, const struct weir_labels *labels,
                          FILE *out) {
    static const char *const subjects[][2] = {
        [WEIR_OF_NETWORK] = {"network", "to and from the busiest names in --networks"},
        [WEIR_OF_INTERFACE] = {"interface", "that entered and left by the busiest interfaces"},
        [WEIR_OF_EXPORTER] = {"exporter", "that the busiest exporters reported"},
        [WEIR_OF_EDGE] = {"direction", "by their direction against --networks"},
    };
    struct busiest of[WEIR_LEN(subjects)] = {0};
    for (size_t i = 0; i < count; i++)
        if (accounts[i].kind != WEIR_OF_ALL)
            offer(&of[WEIR_MIN(accounts[i].kind, WEIR_OF_EDGE)], &accounts[i]);
    for (size_t kind = 0; kind < WEIR_LEN(subjects); kind++)
        for (int packets = 0; packets < 2; packets++) {
            char metric[32], help[128];
            snprintf(metric, sizeof metric, "%s_%s_total", subjects[kind][0], packets ? "packets" : "bytes");
            snprintf(help, sizeof help, "%s %s, in closed windows.", packets ? "Packets" : "Bytes",
                     subjects[kind][1]);
            weir_metric_header(out, metric, help);
            for (size_t i = 0; i < of[kind].count; i++)
                write_account(metric, of[kind].items[i], packets, out);
        }
    write_names(&of[WEIR_OF_INTERFACE], labels, out);
}

void weir_as_metrics(const struct weir_report *window, FILE *out) {
    for (int packets = 0; packets < 2; packets++) {
        const char *metric = packets ? "window_as_packets" : "window_as_bytes";
        weir_metric_header(out, metric,
                           packets ? "Packets of the AS with the most bytes in the last window."
                                   : "Bytes of the AS with the most bytes in the last window.");
        for (int is_dst = 0; is_dst < 2; is_dst++) {
            const struct weir_list *list =
                &window->lists[is_dst ? WEIR_TOP_DST_AS_BYTES : WEIR_TOP_SRC_AS_BYTES];
            for (size_t i = 0; i < list->count; i++)
                weir_metric_sample(
                    out, metric, WEIR_METRIC_LABELS("as", list->rows[i].key, "side", is_dst ? "dst" : "src"),
                    packets ? list->rows[i].other.value : list->rows[i].amount.value);
        }
    }
}
