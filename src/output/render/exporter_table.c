#include "output/render/exporter_table.h"

#include <inttypes.h>

#include "output/render/json_values.h"
#include "output/render/text_table.h"

struct format_names {
    const char *key, *text; /* for programs, and for people */
};

static struct format_names names_of(enum weir_export_format format) {
    switch (format) {
    case WEIR_NETFLOW_5:
        return (struct format_names){"netflow5", "NetFlow v5"};
    case WEIR_NETFLOW_9:
        return (struct format_names){"netflow9", "NetFlow v9"};
    case WEIR_IPFIX:
        return (struct format_names){"ipfix", "IPFIX"};
    case WEIR_SFLOW:
        return (struct format_names){"sflow", "sFlow"};
    default:
        return (struct format_names){"other", "flows"};
    }
}

const char *weir_export_format_key(enum weir_export_format format) {
    return names_of(format).key;
}

static const char *origin_name(enum weir_rate_origin origin) {
    static const char *const names[] = {
        [WEIR_RATE_NONE] = "none",       [WEIR_RATE_OVERRIDE] = "override", [WEIR_RATE_RECORD] = "record",
        [WEIR_RATE_SAMPLER] = "sampler", [WEIR_RATE_DOMAIN] = "domain",     [WEIR_RATE_EXPORTER] = "exporter",
        [WEIR_RATE_DEFAULT] = "default", [WEIR_RATE_ARCHIVE] = "archive",
    };
    return names[origin];
}

/* Formats the exporter's address. For a file, which has none, returns NULL and leaves `out` unchanged. */
static const char *address_of(const struct weir_exporter *e, char out[WEIR_ADDR_TEXT]) {
    return e->address.hi | e->address.lo ? weir_addr_format(e->address, out) : NULL;
}

json_t *weir_exporter_json(const struct weir_exporter *e) {
    char address[WEIR_ADDR_TEXT];
    return json_pack("{ss?sssI sIsIsI sIsIsI sIssso sIsIsI}", "address", address_of(e, address), "format",
                     names_of(e->format).key, "domain", (json_int_t)e->domain, "messages",
                     weir_json_int(e->messages), "records", weir_json_int(e->records), "other_records",
                     weir_json_int(e->other_records), "templates", (json_int_t)e->templates, "waiting",
                     (json_int_t)e->waiting, "refused", weir_json_int(e->refused), "sampling_rate",
                     (json_int_t)e->rate.one_in, "sampling_origin", origin_name(e->rate.origin),
                     "absurd_rate", e->absurd_rate ? json_integer(e->absurd_rate) : json_null(),
                     "clock_offset", (json_int_t)(e->clock_offset / WEIR_SECOND), "sequence_gaps",
                     weir_json_int(e->gaps), "missed", weir_json_int(e->missed));
}

void weir_exporters_csv(const struct weir_report *r, FILE *out) {
    fputs("address,format,domain,messages,records,templates,waiting,refused,sampling_rate,sampling_origin,"
          "clock_offset,"
          "sequence_gaps,missed\n",
          out);
    for (size_t i = 0; i < r->exporter_count; i++) {
        const struct weir_exporter *e = &r->exporters[i];
        char address[WEIR_ADDR_TEXT] = "";
        address_of(e, address);
        fprintf(out,
                "%s,%s,%u,%" PRIu64 ",%" PRIu64 ",%u,%u,%" PRIu64 ",%u,%s,%" PRId64 ",%" PRIu64 ",%" PRIu64
                "\n",
                address, names_of(e->format).key, e->domain, e->messages, e->records, e->templates,
                e->waiting, e->refused, e->rate.one_in, origin_name(e->rate.origin),
                e->clock_offset / WEIR_SECOND, e->gaps, e->missed);
    }
}

static void exporter_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct weir_exporter *e = (const struct weir_exporter *)context + i;
    char address[WEIR_ADDR_TEXT] = "file", domain[24] = "";
    address_of(e, address);
    if (e->domain)
        snprintf(domain, sizeof domain, " #%u", e->domain);
    snprintf(out->key, sizeof out->key, "%s %s%s", address, names_of(e->format).text, domain);
    out->figures[0] = weir_show_count(e->records);
    out->figures[1] = e->templates ? weir_show_count(e->templates) : (struct weir_shown){"-"};
    out->figures[2] = (struct weir_shown){"none"};
    if (e->rate.origin != WEIR_RATE_NONE)
        snprintf(out->figures[2].text, sizeof out->figures[2].text, "1:%u (%s)", e->rate.one_in,
                 origin_name(e->rate.origin));
    out->figures[3] = weir_show_count(e->gaps);
}

static void print_warnings(const struct weir_exporter *e, const struct weir_terminal *term) {
    char name[WEIR_ADDR_TEXT] = "The file";
    address_of(e, name);
    if (e->clock_offset)
        weir_terminal_print(term, WEIR_PLAIN, 2, "%s: its clock is %s %s; the times are corrected.", name,
                            weir_show_duration(imaxabs(e->clock_offset)).text,
                            e->clock_offset > 0 ? "ahead" : "behind");
    if (e->waiting)
        weir_terminal_print(term, WEIR_PLAIN, 2,
                            "%s: %s sets of records are waiting for template; exporters repeat their "
                            "templates every few minutes, so capture for longer.",
                            name, weir_show_count(e->waiting).text);
    if (e->refused)
        weir_terminal_print(term, WEIR_PLAIN, 2,
                            "%s: %s templates or samplers were impossible, or over the limits.", name,
                            weir_show_count(e->refused).text);
    if (e->absurd_rate)
        weir_terminal_print(term, WEIR_PLAIN, 2, "%s: its sampling rate of %s is absurd, and is not used.",
                            name, weir_show_count(e->absurd_rate).text);
}

void weir_exporters_text(const struct weir_report *r, const struct weir_terminal *term) {
    size_t shown = WEIR_MIN(r->exporter_count, r->lists[0].capacity);
    if (shown == 0)
        return;
    weir_terminal_heading(term, "Exporters", "and where each sampling rate came from");
    weir_table_print(
        term,
        &(struct weir_table){
            {"records", "templates", "sampling", "gaps"}, WEIR_NO_BAR, shown, exporter_row, r->exporters});
    bool idle[2] = {0}; /* whether an exporter sent no records: [1] for sFlow, [0] for the others */
    for (const struct weir_exporter *e = r->exporters; e < r->exporters + shown; e++) {
        print_warnings(e, term);
        idle[e->format == WEIR_SFLOW] |= !e->records && !e->waiting;
    }
    if (idle[0])
        weir_terminal_print(term, WEIR_PLAIN, 2, "Those without records sent only templates and options.");
    if (idle[1])
        weir_terminal_print(
            term, WEIR_PLAIN, 2,
            "sFlow agents without records sent only counters; turn on their packet sampling.");
    if (shown < r->exporter_count)
        weir_terminal_print(term, WEIR_PLAIN, 2, "And %s more: --csv exporters lists them all.",
                            weir_show_count(r->exporter_count - shown).text);
}
