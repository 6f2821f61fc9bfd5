#include "output/render/csv_report.h"

#include <inttypes.h>
#include <string.h>

#include "base/macros.h"
#include "base/timestamp.h"
#include "input/lists/labels.h"
#include "mitigate/filter_syntax.h"
#include "model/port_names.h"
#include "output/render/account_tables.h"
#include "output/render/exporter_table.h"

static void estimate_cells(struct weir_estimate e, FILE *out) {
    fprintf(out, ",%" PRIu64 ",%" PRIu64 ",%" PRIu64, e.value, e.low, e.high);
}

void weir_csv_text(const char *text, FILE *out) {
    fputc(',', out);
    weir_csv_first_text(text, out);
}

void weir_csv_first_text(const char *text, FILE *out) {
    if (!text || !*text)
        return;
    bool quoted = strpbrk(text, ",;\"") != NULL;
    fprintf(out, "%s%s", quoted ? "\"" : "", strchr("=+-@", *text) ? "'" : "");
    for (; *text; text++)
        fprintf(out, "%s%c", *text == '"' ? "\"" : "", *text);
    fputs(quoted ? "\"" : "", out);
}

static void write_totals(const struct weir_report *r, FILE *out) {
    const struct {
        const char *key;
        struct weir_estimate amount;
    } rows[] = {
        {"packets", weir_report_packets(r)},
        {"bytes", weir_report_bytes(r)},
        {"flows", r->flows},
        {"sources", r->sources},
        {"destinations", r->destinations},
    };
    fputs("key,value,low,high\n", out);
    for (size_t i = 0; i < WEIR_LEN(rows); i++) {
        fputs(rows[i].key, out);
        estimate_cells(rows[i].amount, out);
        fputc('\n', out);
    }
}

void weir_csv_service(const struct weir_service *s, const struct weir_labels *labels, FILE *out) {
    char address[WEIR_ADDR_TEXT], protocol[WEIR_PROTOCOL_TEXT], first[WEIR_TIME_TEXT], last[WEIR_TIME_TEXT];
    const char *name = weir_port_name(s->protocol, s->port);
    fprintf(out, "%s,%u,%s,%s,%" PRIu64, weir_addr_format(s->address, address), s->port,
            weir_protocol_format(s->protocol, protocol), name ? name : "", s->connections);
    estimate_cells(s->clients, out);
    fprintf(out, ",%s,%s,%s", s->verified ? "true" : "false", weir_time_format(s->first_seen, first),
            weir_time_format(s->last_seen, last));
    weir_csv_text(weir_label_of(labels, weir_prefix_host(s->address)).name, out);
    fprintf(out, ",%" PRIu64, s->bytes);
}

static void write_services(const struct weir_report *r, FILE *out) {
    fputs(WEIR_SERVICE_COLUMNS "\n", out);
    for (size_t i = 0; i < r->service_count; i++) {
        weir_csv_service(&r->services[i], r->labels, out);
        fputc('\n', out);
    }
}

static void write_share(struct weir_share share, FILE *out) {
    share.is_known ? fprintf(out, ",%g", share.value) : fputc(',', out);
}

static void write_incidents(const struct weir_report *r, FILE *out) {
    fputs("id,kind,subject,vector,state,start,detected,end,peak_pps,peak_bps,sources,direction,name,filter,"
          "confidence,coverage,collateral_packets,collateral_connections,action,advice\n",
          out);
    for (size_t k = 0; k < r->findings.incident_count; k++) {
        const struct weir_incident *i = &r->findings.incidents[k];
        char text[WEIR_FILTER_TEXT], start[WEIR_TIME_TEXT], detected[WEIR_TIME_TEXT], end[WEIR_TIME_TEXT];
        fprintf(out, "%016" PRIx64 ",%s,%s,%s,%s,%s,%s,%s,%.0f,%.0f,%" PRIu64, i->id, weir_kind_name(i->kind),
                weir_prefix_format_short(i->subject, text), i->vectors[0].name, i->open ? "open" : "closed",
                weir_time_format(i->start, start), weir_time_format(i->detected, detected),
                weir_time_format(i->end, end), weir_incident_peak(i).pps, weir_incident_peak(i).bps,
                i->sources.value);
        weir_csv_text(weir_direction_name(i->direction), out);
        weir_csv_text(weir_label_of(r->labels, i->subject).name, out);
        weir_csv_text(weir_incident_filter(i, text), out);
        weir_csv_text(weir_confidence_name(i->confidence), out);
        write_share(i->mitigation.coverage, out);
        write_share(i->mitigation.collateral.packets, out);
        write_share(i->mitigation.collateral.connections, out);
        weir_csv_text(weir_action_name(i->mitigation.action), out);
        weir_csv_text(i->mitigation.advice, out);
        fputc('\n', out);
    }
}

static void write_changes(const struct weir_report *r, FILE *out) {
    fputs("key,side,time,observed,observed_low,observed_high,forecast\n", out);
    for (size_t i = 0; i < r->findings.change_count; i++) {
        const struct weir_change *c = &r->findings.changes[i];
        char key[WEIR_CLUSTER_TEXT], time[WEIR_TIME_TEXT];
        fprintf(out, "%s,%s,%s", weir_change_key(c, key), weir_change_side_name(c->side),
                weir_time_format(c->time, time));
        estimate_cells(c->observed, out);
        fprintf(out, ",%" PRIu64 "\n", c->forecast);
    }
}

static void write_matrix(const struct weir_report *r, FILE *out) {
    fputs("dst_bin,src_bin,bytes,packets\n", out);
    for (unsigned dst = 0; dst < WEIR_BINS; dst++)
        for (unsigned src = 0; src < WEIR_BINS; src++) {
            struct weir_volume v = r->matrix->cells[dst][src];
            if (!weir_volume_is_empty(v))
                fprintf(out, "%u,%u,%" PRIu64 ",%" PRIu64 "\n", dst, src, v.bytes, v.packets);
        }
}

static const struct table {
    const char *name;
    void (*write)(const struct weir_report *r, FILE *out);
    bool has_accounts;
} tables[] = {
    {.name = "totals", .write = write_totals},
    {.name = "services", .write = write_services},
    {.name = "matrix", .write = write_matrix},
    {.name = "incidents", .write = write_incidents},
    {.name = "changes", .write = write_changes},
    {.name = "exporters", .write = weir_exporters_csv},
    {.name = "networks", .write = weir_networks_csv, .has_accounts = true},
    {.name = "interfaces", .write = weir_interfaces_csv, .has_accounts = true},
    {.name = "exporter_traffic", .write = weir_exporter_traffic_csv, .has_accounts = true},
};

static const struct table *find_table(const char *name) {
    for (size_t i = 0; i < WEIR_LEN(tables); i++)
        if (strcmp(tables[i].name, name) == 0)
            return &tables[i];
    return NULL;
}

/* "top" and "top.src" both select "top.src.bytes". */
static bool selects(const char *name, enum weir_list_id id) {
    const char *path = weir_list_path(id);
    size_t n = strlen(name);
    return strncmp(path, name, n) == 0 && (path[n] == '\0' || path[n] == '.');
}

static void write_lists(const struct weir_report *r, const char *name, FILE *out) {
    fputs("key,value,low,high,own,name,list,as,as_name,country\n", out);
    for (enum weir_list_id id = 0; id < WEIR_LISTS; id++)
        for (size_t i = 0; selects(name, id) && i < r->lists[id].count; i++) {
            const struct weir_row *row = &r->lists[id].rows[i];
            fputs(row->key, out);
            estimate_cells(row->amount, out);
            fputc(',', out);
            if (weir_list_has_own(id))
                fprintf(out, "%" PRIu64, row->own);
            struct weir_label label = weir_label_of_row(r->labels, id, row->key);
            weir_csv_text(row->name ? row->name : label.name, out);
            fprintf(out, ",%s,%.0u", weir_list_path(id), label.as);
            weir_csv_text(label.as_name, out);
            weir_csv_text(label.country, out);
            fputc('\n', out);
        }
}

bool weir_csv_table_exists(const char *table) {
    for (enum weir_list_id id = 0; id < WEIR_LISTS; id++)
        if (selects(table, id))
            return true;
    return find_table(table) != NULL;
}

bool weir_csv_table_has_accounts(const char *table) {
    return find_table(table) && find_table(table)->has_accounts;
}

void weir_report_csv(const struct weir_report *report, const char *table, FILE *out) {
    const struct table *t = find_table(table);
    if (t)
        t->write(report, out);
    else
        write_lists(report, table, out);
}
