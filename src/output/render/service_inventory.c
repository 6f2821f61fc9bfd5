#include "output/render/service_inventory.h"

#include "input/lists/labels.h"
#include "model/port_names.h"
#include "os/reverse_dns.h"
#include "output/render/csv_report.h"
#include "output/render/json_report.h"
#include "output/render/json_values.h"
#include "output/render/text_estimate.h"
#include "output/render/text_hostname.h"

#define HOUR (3600 * WEIR_SECOND)

enum {
    SPARKLINE_HOURS = 24
};

static void write_header(struct weir_inventory_writer *w) {
    if (w->format == WEIR_INVENTORY_JSON)
        fputs("{\"schema\":1,\"services\":[", w->terminal.out);
    if (w->format == WEIR_INVENTORY_CSV)
        fputs(WEIR_SERVICE_COLUMNS ",active_hours\n", w->terminal.out);
}

static void write_text(const struct weir_inventory_writer *w, const struct weir_service *s,
                       const struct weir_service_hour *hours, size_t count) {
    const struct weir_terminal *term = &w->terminal;
    const char *name = weir_port_name(s->protocol, s->port);
    char address[WEIR_ADDR_TEXT], protocol[WEIR_PROTOCOL_TEXT], label_text[WEIR_LABEL_TEXT];
    struct weir_label label = weir_label_of(w->labels, weir_prefix_host(s->address));
    uint64_t day[SPARKLINE_HOURS] = {0};
    for (size_t i = 0; i < count; i++) {
        int64_t ago = (w->end - 1) / HOUR - hours[i].start / HOUR;
        if (ago >= 0 && ago < SPARKLINE_HOURS)
            day[SPARKLINE_HOURS - 1 - ago] = hours[i].connections + 1;
    }
    weir_label_format(&label, label_text);
    struct weir_shown_hostname host = weir_show_hostname(term, s->address);
    bool is_one_offset = weir_show_is_one_offset(s->first_seen, s->last_seen);
    weir_terminal_print(term, WEIR_BOLD, 0, "%s%s%s %s/%u%s%s%s%s%s", weir_addr_format(s->address, address),
                        *host.text ? " " : "", host.text, weir_protocol_format(s->protocol, protocol),
                        s->port, name ? " " : "", name ? name : "", s->verified ? "" : " (unverified)",
                        *label_text ? ", " : "", label_text);
    weir_terminal_print(term, WEIR_PLAIN, 2, "%s connections from %s clients; it sent %s",
                        weir_show_count(s->connections).text, weir_show_count_estimate(s->clients).text,
                        weir_show_scaled((double)s->bytes, "B").text);
    fprintf(term->out, "  %.16s%s%s to %.16s %s  ", weir_show_time(s->first_seen).text,
            is_one_offset ? "" : " ", is_one_offset ? "" : weir_show_zone(s->first_seen),
            weir_show_time(s->last_seen).text, weir_show_zone(s->last_seen));
    weir_terminal_sparkline(term, day, SPARKLINE_HOURS);
    weir_terminal_cell(term, WEIR_FAINT, 0, " last 24 h");
    fputc('\n', term->out);
}

static bool write_service(struct weir_inventory_writer *w, const struct weir_service *service,
                          const struct weir_service_hour *hours, size_t hour_count) {
    FILE *out = w->terminal.out;
    w->count++;
    if (w->format == WEIR_INVENTORY_TEXT) {
        write_text(w, service, hours, hour_count);
    } else if (w->format == WEIR_INVENTORY_CSV) {
        weir_csv_service(service, w->labels, out);
        fprintf(out, ",%zu\n", hour_count);
    } else {
        fputs(w->count > 1 ? "," : "", out);
        char name[WEIR_HOSTNAME_TEXT];
        json_t *object = weir_service_json(service, w->labels);
        if (w->terminal.hostnames && *weir_reverse_dns_name(service->address, name))
            object = weir_json_set(object, "hostname", json_string(name));
        return weir_json_write(weir_json_set(object, "hours", weir_hours_json(hours, hour_count)), 0, out);
    }
    return true;
}

static void write_footer(struct weir_inventory_writer *w) {
    if (w->format == WEIR_INVENTORY_JSON)
        fprintf(w->terminal.out, "],\"more\":%s}\n", w->more ? "true" : "false");
    if (w->format == WEIR_INVENTORY_TEXT && w->count == 0)
        weir_terminal_print(&w->terminal, WEIR_PLAIN, 0,
                            "No such service is known. A monitor adds to the inventory every five minutes.");
}

static int visit_service(void *writer, const struct weir_service *service,
                         const struct weir_service_hour *hours, size_t hour_count) {
    struct weir_inventory_writer *w = writer;
    w->more = w->count == w->limit;
    if (w->more)
        return 0;
    return write_service(w, service, hours, hour_count) ? 1 : WEIR_ENOMEM;
}

int weir_inventory_write(struct weir_inventory_writer *w, const struct weir_history *history,
                         const struct weir_inventory_query *query, struct weir_err *err) {
    write_header(w);
    int rc = weir_inventory_list(history, query, visit_service, w, err);
    if (rc == WEIR_OK)
        write_footer(w);
    return rc;
}
