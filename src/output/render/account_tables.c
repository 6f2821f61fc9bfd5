#include "output/render/account_tables.h"

#include <inttypes.h>
#include <string.h>

#include "input/lists/labels.h"
#include "output/render/csv_report.h"
#include "output/render/text_estimate.h"
#include "output/render/text_table.h"

char *weir_account_name(const struct weir_account *a, const struct weir_labels *labels,
                        char out[WEIR_NAME_TEXT]) {
    if (a->kind != WEIR_OF_INTERFACE || !labels ||
        !weir_interface_names_get(labels->interfaces, a->link, out))
        memcpy(out, a->name, WEIR_NAME_TEXT);
    return out;
}

const char *weir_accounts_gap(const struct weir_report *r) {
    uint64_t with_networks = weir_accounts_bytes_with_networks(&r->accounts);
    if (weir_report_lacks_accounts(r))
        return "This period has no figures for networks, interfaces and AS: an earlier release stored it.";
    if (weir_accounts_traffic(&r->accounts, WEIR_OF_ALL).in.bytes < r->volume.bytes)
        return "Part of this period has no figures for networks, interfaces and AS: an earlier release "
               "stored it.";
    if (with_networks > 0 && with_networks < r->volume.bytes)
        return "Part of this period has no figures for networks: it was counted without --networks.";
    if (with_networks < r->volume.bytes && r->labels && r->labels->networks.count > 0)
        return "This period has no figures for networks: it was counted without --networks.";
    return r->accounts.omitted
               ? "There were more networks or interfaces than fit, so some are missing or too low."
               : NULL;
}

/* ---- Text ---- */

static struct weir_shown show_bytes(const struct weir_report *r, struct weir_volume v) {
    return weir_show_bytes_estimate(weir_sampling_widen(&r->sampling, weir_exactly(v.bytes), false));
}

static struct weir_shown show_packets(const struct weir_report *r, struct weir_volume v) {
    return weir_show_count_estimate(weir_sampling_widen(&r->sampling, weir_exactly(v.packets), true));
}

void weir_directions_text(const struct weir_report *r, const struct weir_terminal *term) {
    const struct weir_accounts *all = &r->accounts;
    struct weir_in_out edge = weir_accounts_traffic(all, WEIR_OF_EDGE);
    if (all->of[WEIR_OF_EDGE].count > 0)
        weir_terminal_print(term, WEIR_PLAIN, 2, "Your networks: %s in, %s out, %s internal, %s external",
                            show_bytes(r, edge.in).text, show_bytes(r, edge.out).text,
                            show_bytes(r, weir_accounts_traffic(all, WEIR_OF_INSIDE).in).text,
                            show_bytes(r, weir_accounts_traffic(all, WEIR_OF_OUTSIDE).in).text);
}

struct view {
    const struct weir_report *report;
    const struct weir_account_list *list;
};

static void show_subject(const struct view *v, size_t i, struct weir_table_row *out) {
    const struct weir_account *a = &v->list->items[i];
    char address[WEIR_ADDR_TEXT] = "", name[WEIR_NAME_TEXT], index[24] = "unknown interface";
    if (!weir_addr_is_none(a->link.exporter))
        weir_addr_format(a->link.exporter, address);
    if (a->link.index)
        snprintf(index, sizeof index, "if %" PRIu32, a->link.index);
    weir_account_name(a, v->report->labels, name);
    if (a->kind == WEIR_OF_INTERFACE)
        snprintf(out->key, sizeof out->key, "%s%s%s%s%s", address, *address ? " " : "", index,
                 *name ? " " : "", name);
    else
        snprintf(out->key, sizeof out->key, "%s", *name ? name : *address ? address : "unknown exporter");
}

static void traffic_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct view *v = context;
    const struct weir_in_out *t = &v->list->items[i].traffic;
    show_subject(v, i, out);
    out->figures[0] = show_bytes(v->report, t->in);
    out->figures[1] = show_packets(v->report, t->in);
    out->figures[2] = show_bytes(v->report, t->out);
    out->figures[3] = show_packets(v->report, t->out);
}

static void p95_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct view *v = context;
    const struct weir_p95 *p = &v->list->p95[i];
    show_subject(v, i, out);
    out->figures[0] = p->intervals ? weir_show_scaled((double)p->in_bps, "bit/s") : (struct weir_shown){"-"};
    out->figures[1] = p->intervals ? weir_show_scaled((double)p->out_bps, "bit/s") : (struct weir_shown){"-"};
}

static void print_kind(const struct weir_report *r, enum weir_account_kind kind, size_t top,
                       const struct weir_terminal *term) {
    static const char *const words[][3] = {
        [WEIR_OF_NETWORK] = {"Networks", "in: to the network; out: from it", "networks"},
        [WEIR_OF_INTERFACE] = {"Interfaces", "in: entering the exporter there; out: leaving it",
                               "interfaces"},
        [WEIR_OF_EXPORTER] = {"Traffic by exporter", "", "exporter_traffic"},
    };
    const struct view view = {r, &r->accounts.of[kind]};
    size_t shown = WEIR_MIN(view.list->count, top);
    bool is_one_way = kind == WEIR_OF_EXPORTER, has_p95 = false;
    weir_terminal_heading(term, words[kind][0], words[kind][1]);
    weir_table_print(
        term, is_one_way ? &(struct weir_table){{"bytes", "packets"}, WEIR_NO_BAR, shown, traffic_row, &view}
                         : &(struct weir_table){{"bytes in", "packets in", "bytes out", "packets out"},
                                                WEIR_NO_BAR,
                                                shown,
                                                traffic_row,
                                                &view});
    for (size_t i = 0; view.list->p95 && i < shown; i++)
        has_p95 |= view.list->p95[i].intervals > 0;
    if (has_p95) {
        weir_terminal_print(term, WEIR_PLAIN, 2, "The 95th percentile of five-minute rates:");
        weir_table_print(
            term,
            &(struct weir_table){
                {is_one_way ? "rate" : "in", is_one_way ? NULL : "out"}, WEIR_NO_BAR, shown, p95_row, &view});
    }
    if (shown < view.list->count)
        weir_terminal_print(term, WEIR_PLAIN, 2, "And %s more: --csv %s lists them all.",
                            weir_show_count(view.list->count - shown).text, words[kind][2]);
}

void weir_accounts_text(const struct weir_report *r, size_t top, const struct weir_terminal *term) {
    const struct weir_account_list *of = r->accounts.of, *interfaces = &of[WEIR_OF_INTERFACE];
    bool names_interfaces = false;
    for (size_t i = 0; i < interfaces->count; i++)
        names_interfaces |= interfaces->items[i].link.index != 0;
    if (of[WEIR_OF_NETWORK].count > 0)
        print_kind(r, WEIR_OF_NETWORK, top, term);
    if (of[WEIR_OF_EXPORTER].count > 1)
        print_kind(r, WEIR_OF_EXPORTER, top, term);
    if (names_interfaces)
        print_kind(r, WEIR_OF_INTERFACE, top, term);
}

/* ---- CSV ---- */

#define TRAFFIC_COLUMNS "in_bytes,in_packets,out_bytes,out_packets,in_p95_bps,out_p95_bps"

static void write_traffic(const struct weir_account_list *list, size_t i, FILE *out) {
    const struct weir_in_out *t = &list->items[i].traffic;
    fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64, t->in.bytes, t->in.packets, t->out.bytes,
            t->out.packets);
    if (list->p95 && list->p95[i].intervals)
        fprintf(out, ",%" PRIu64 ",%" PRIu64 "\n", list->p95[i].in_bps, list->p95[i].out_bps);
    else
        fputs(",,\n", out);
}

static void write_exporter(const struct weir_account *a, FILE *out) {
    char address[WEIR_ADDR_TEXT];
    fputs(weir_addr_format_or(a->link.exporter, "", address), out);
}

void weir_networks_csv(const struct weir_report *r, FILE *out) {
    const struct weir_account_list *list = &r->accounts.of[WEIR_OF_NETWORK];
    fputs("name," TRAFFIC_COLUMNS "\n", out);
    for (size_t i = 0; i < list->count; i++) {
        weir_csv_first_text(list->items[i].name, out);
        write_traffic(list, i, out);
    }
}

void weir_interfaces_csv(const struct weir_report *r, FILE *out) {
    const struct weir_account_list *list = &r->accounts.of[WEIR_OF_INTERFACE];
    char name[WEIR_NAME_TEXT];
    fputs("exporter,index,name," TRAFFIC_COLUMNS "\n", out);
    for (size_t i = 0; i < list->count; i++) {
        write_exporter(&list->items[i], out);
        fprintf(out, ",%" PRIu32, list->items[i].link.index);
        weir_csv_text(weir_account_name(&list->items[i], r->labels, name), out);
        write_traffic(list, i, out);
    }
}

void weir_exporter_traffic_csv(const struct weir_report *r, FILE *out) {
    const struct weir_account_list *list = &r->accounts.of[WEIR_OF_EXPORTER];
    fputs("exporter,bytes,packets,p95_bps\n", out);
    for (size_t i = 0; i < list->count; i++) {
        const struct weir_volume *v = &list->items[i].traffic.in;
        write_exporter(&list->items[i], out);
        fprintf(out, ",%" PRIu64 ",%" PRIu64 ",", v->bytes, v->packets);
        if (list->p95 && list->p95[i].intervals)
            fprintf(out, "%" PRIu64, list->p95[i].in_bps);
        fputc('\n', out);
    }
}
