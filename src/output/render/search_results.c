#include "output/render/search_results.h"

#include <inttypes.h>
#include <string.h>

#include "model/port_names.h"
#include "os/reverse_dns.h"
#include "output/render/csv_report.h"
#include "output/render/json_report.h"
#include "output/render/json_values.h"
#include "output/render/text_hostname.h"
#include "output/render/text_table.h"

/* A flow's fields as text. */
struct flow_text {
    char src[WEIR_ADDR_TEXT], dst[WEIR_ADDR_TEXT], protocol[WEIR_PROTOCOL_TEXT], flags[9];
    char start[WEIR_TIME_TEXT], end[WEIR_TIME_TEXT];
    bool has_ports;
};

static struct flow_text format_flow(const struct weir_record *r) {
    struct flow_text s = {.has_ports = r->flow.transport == WEIR_HAS_PORTS};
    weir_addr_format(r->flow.src, s.src);
    weir_addr_format(r->flow.dst, s.dst);
    weir_protocol_format(r->flow.protocol, s.protocol);
    weir_time_format(WEIR_MAX(r->first, 0), s.start);
    weir_time_format(WEIR_MAX(r->last, 0), s.end);
    for (size_t bit = 0, n = 0; bit < 8; bit++)
        if (r->tcp_flags >> bit & 1)
            s.flags[n++] = "FSRPAUEC"[bit];
    return s;
}

static json_t *with_label(json_t *object, const char *key, struct weir_label label) {
    char text[WEIR_LABEL_TEXT];
    return *weir_label_format(&label, text) ? weir_json_set(object, key, json_string(text)) : object;
}

static const char *direction_name(enum weir_metered_on direction) {
    return direction == WEIR_INGRESS ? "ingress" : direction == WEIR_EGRESS ? "egress" : "";
}

/* Adds what is known of the origin. */
static json_t *with_origin(json_t *object, const struct weir_flow_origin *o) {
    static const char *const keys[] = {"in_if", "out_if", "src_as", "dst_as"};
    const uint32_t numbers[] = {o->in_if, o->out_if, o->src_as, o->dst_as};
    char address[WEIR_ADDR_TEXT];
    if (!weir_addr_is_none(o->exporter))
        object = weir_json_set(object, "exporter", json_string(weir_addr_format(o->exporter, address)));
    for (size_t i = 0; i < WEIR_LEN(keys); i++)
        if (numbers[i])
            object = weir_json_set(object, keys[i], json_integer(numbers[i]));
    return o->direction ? weir_json_set(object, "metered_on", json_string(direction_name(o->direction)))
                        : object;
}

static json_t *flow_json(const struct weir_found_flow *found, const struct weir_labels *labels) {
    const struct weir_record *r = &found->record;
    struct flow_text s = format_flow(r);
    json_t *object = json_pack("{ssss ssso ssso ssss sIsI}", "start", s.start, "end", s.end, "src", s.src,
                               "src_port", s.has_ports ? json_integer(r->flow.src_port) : json_null(), "dst",
                               s.dst, "dst_port", s.has_ports ? json_integer(r->flow.dst_port) : json_null(),
                               "protocol", s.protocol, "flags", s.flags, "packets",
                               weir_json_int(r->volume.packets), "bytes", weir_json_int(r->volume.bytes));
    object = with_origin(object, &found->origin);
    object = with_label(object, "src_name", weir_label_of(labels, weir_prefix_host(r->flow.src)));
    return with_label(object, "dst_name", weir_label_of(labels, weir_prefix_host(r->flow.dst)));
}

static json_t *with_hostname(json_t *object, const char *key, struct weir_addr address) {
    char name[WEIR_HOSTNAME_TEXT];
    return *weir_reverse_dns_name(address, name) ? weir_json_set(object, key, json_string(name)) : object;
}

int weir_search_result_json(const struct weir_search_result *found, const struct weir_labels *labels,
                            bool hostnames, FILE *out) {
    bool ok = true;
    fprintf(out,
            "{\"schema\":1,\"files_total\":%zu,\"files_opened\":%zu,\"packets\":%" PRIu64
            ",\"bytes\":%" PRIu64 ",\"omitted\":%" PRIu64 ",\"flows\":[",
            found->files_total, found->files_opened, found->volume.packets, found->volume.bytes,
            found->omitted);
    for (size_t i = 0; ok && i < found->count; i++) {
        const struct weir_flow *f = &found->flows[i].record.flow;
        json_t *object = flow_json(&found->flows[i], labels);
        if (hostnames)
            object = with_hostname(with_hostname(object, "src_hostname", f->src), "dst_hostname", f->dst);
        fputs(i ? "," : "", out);
        ok = weir_json_write(object, 0, out);
    }
    fputs("]}\n", out);
    return ok ? WEIR_OK : WEIR_ENOMEM;
}

void weir_flows_csv(const struct weir_found_flow *flows, size_t count, const struct weir_labels *labels,
                    FILE *out) {
    fputs("start,end,src,src_port,dst,dst_port,protocol,flags,packets,bytes,src_name,dst_name,exporter,in_if,"
          "out_if,src_as,dst_as,metered_on\n",
          out);
    for (size_t i = 0; i < count; i++) {
        const struct weir_record *r = &flows[i].record;
        const struct weir_flow_origin *o = &flows[i].origin;
        char exporter[WEIR_ADDR_TEXT];
        struct flow_text s = format_flow(r);
        /* With a precision of 0, "%.*u" prints nothing for 0, which leaves the port's cell empty. */
        fprintf(out, "%s,%s,%s,%.*u,%s,%.*u,%s,%s,%" PRIu64 ",%" PRIu64, s.start, s.end, s.src, s.has_ports,
                s.has_ports ? r->flow.src_port : 0, s.dst, s.has_ports, s.has_ports ? r->flow.dst_port : 0,
                s.protocol, s.flags, r->volume.packets, r->volume.bytes);
        for (unsigned end = 0; end < 2; end++) {
            char text[WEIR_LABEL_TEXT];
            struct weir_label label =
                weir_label_of(labels, weir_prefix_host(end ? r->flow.dst : r->flow.src));
            weir_csv_text(weir_label_format(&label, text), out);
        }
        fprintf(out, ",%s,%.0" PRIu32 ",%.0" PRIu32 ",%.0" PRIu32 ",%.0" PRIu32 ",%s\n",
                weir_addr_format_or(o->exporter, "", exporter), o->in_if, o->out_if, o->src_as, o->dst_as,
                direction_name(o->direction));
    }
}

struct flow_view {
    const struct weir_found_flow *flows;
    const struct weir_terminal *term;
    bool is_one_offset; /* so that the column's title can name the zone */
};

static void flow_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct flow_view *view = context;
    const struct weir_record *r = &view->flows[i].record;
    struct weir_shown_hostname src = weir_show_hostname(view->term, r->flow.src),
                               dst = weir_show_hostname(view->term, r->flow.dst);
    struct flow_text s = format_flow(r);
    bool brackets = s.has_ports && !weir_addr_is_v4(r->flow.src);
    const char *open = brackets ? "[" : "", *close = brackets ? "]:" : s.has_ports ? ":" : "";
    snprintf(out->key, sizeof out->key, "%s %s%.45s%s%.*u%s%s → %s%.45s%s%.*u%s%s %s", s.protocol, open,
             s.src, close, s.has_ports, s.has_ports ? r->flow.src_port : 0, *src.text ? " " : "", src.text,
             open, s.dst, close, s.has_ports, s.has_ports ? r->flow.dst_port : 0, *dst.text ? " " : "",
             dst.text, s.flags);
    out->figures[0] = (view->is_one_offset ? weir_show_time : weir_show_time_and_zone)(WEIR_MAX(r->first, 0));
    out->figures[1] = weir_show_duration(r->last - r->first);
    out->figures[2] = weir_show_count(r->volume.packets);
    out->figures[3] = weir_show_scaled((double)r->volume.bytes, "B");
}

void weir_flows_text(const struct weir_found_flow *flows, size_t count, const struct weir_terminal *term) {
    struct flow_view view = {flows, term, true};
    char from[32] = "from";
    for (size_t i = 1; i < count; i++)
        view.is_one_offset &= weir_show_is_one_offset(flows[0].record.first, flows[i].record.first);
    if (count > 0 && view.is_one_offset)
        snprintf(from, sizeof from, "from (%s)", weir_show_zone(flows[0].record.first));
    weir_table_print(
        term, &(struct weir_table){{from, "for", "packets", "bytes"}, WEIR_NO_BAR, count, flow_row, &view});
}
