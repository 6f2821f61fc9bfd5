#include "output/render/exporter_table.h"

#include <inttypes.h>
#include <math.h>

#include "output/render/exporter_advice.h"
#include "output/render/json_values.h"
#include "output/render/text_table.h"

enum {
    EXPLAINED = 3 /* exporters in a text report */
};

struct format_names {
    const char *key, *text; /* for programs, and for people */
};

static struct format_names names_of(enum weir_export_format format) {
    switch (format) {
    case WEIR_NETFLOW_1:
        return (struct format_names){"netflow1", "NetFlow v1"};
    case WEIR_NETFLOW_5:
        return (struct format_names){"netflow5", "NetFlow v5"};
    case WEIR_NETFLOW_7:
        return (struct format_names){"netflow7", "NetFlow v7"};
    case WEIR_TZSP:
        return (struct format_names){"tzsp", "TZSP"};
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
        [WEIR_RATE_DEFAULT] = "default", [WEIR_RATE_ARCHIVE] = "archive",   [WEIR_RATE_POOL] = "pool",
    };
    return names[origin];
}

/* For a file, which has no address, returns NULL and leaves `out` unchanged. */
static const char *address_or_null(struct weir_addr a, char out[WEIR_ADDR_TEXT]) {
    return weir_addr_is_none(a) ? NULL : weir_addr_format(a, out);
}

char *weir_exporter_name(const struct weir_exporter *e, char out[WEIR_EXPORTER_NAME]) {
    char address[WEIR_ADDR_TEXT] = "file", domain[16] = "";
    address_or_null(e->address, address);
    if (e->domain)
        snprintf(domain, sizeof domain, " #%u", e->domain);
    snprintf(out, WEIR_EXPORTER_NAME, "%s %s%s", address, names_of(e->format).text, domain);
    return out;
}

/* Adds what weir has made of the exporter's records. */
static json_t *with_treatment(json_t *object, const struct weir_exporter *e) {
    char sender[WEIR_ADDR_TEXT], other[WEIR_ADDR_TEXT];
    json_t *more = json_pack(
        "{ss? sbsIsbsI sIss? sIsIsI sfss?}", "sender", address_or_null(e->sender, sender), "unknown_sampling",
        e->has_unknown_sampling, "unscaled", weir_json_int(e->unscaled), "samples_flows", e->samples_flows,
        "dropped_samples", weir_json_int(e->dropped_samples), "translated", weir_json_int(e->translated),
        "nat", e->nat ? weir_nat_fields_name(e->nat) : NULL, "metered_twice", weir_json_int(e->metered_twice),
        "reported_twice", weir_json_int(e->reported_twice), "outside_boundary",
        weir_json_int(e->outside_boundary), "overlap", round(e->overlap * 1000) / 1000, "overlaps_with",
        e->overlap > 0 ? address_or_null(e->overlaps_with, other) : NULL);
    if (json_object_update_new(object, more) == 0)
        return object;
    json_decref(object);
    return NULL;
}

json_t *weir_exporter_json(const struct weir_exporter *e) {
    char address[WEIR_ADDR_TEXT];
    json_t *object = json_pack(
        "{ss?sssI sIsIsI sIsIsI sIssso sIsIsI}", "address", address_or_null(e->address, address), "format",
        names_of(e->format).key, "domain", (json_int_t)e->domain, "messages", weir_json_int(e->messages),
        "records", weir_json_int(e->records), "other_records", weir_json_int(e->other_records), "templates",
        (json_int_t)e->templates, "waiting", (json_int_t)e->waiting, "refused", weir_json_int(e->refused),
        "sampling_rate", (json_int_t)llround(e->rate.one_in), "sampling_origin", origin_name(e->rate.origin),
        "absurd_rate", e->absurd_rate ? json_integer(e->absurd_rate) : json_null(), "clock_offset",
        (json_int_t)(e->clock_offset / WEIR_SECOND), "sequence_gaps", weir_json_int(e->gaps), "missed",
        weir_json_int(e->missed));
    object = weir_json_set(object, "last_heard", weir_json_time_if_any(e->last_heard));
    return weir_json_set(with_treatment(object, e), "profile", weir_exporter_profile_json(e));
}

void weir_exporters_csv(const struct weir_report *r, FILE *out) {
    fputs("address,format,domain,messages,records,templates,waiting,refused,sampling_rate,sampling_origin,"
          "clock_offset,"
          "sequence_gaps,missed,dropped_samples,translated,metered_twice,reported_twice,outside_boundary\n",
          out);
    for (size_t i = 0; i < r->exporter_count; i++) {
        const struct weir_exporter *e = &r->exporters[i];
        char address[WEIR_ADDR_TEXT] = "";
        address_or_null(e->address, address);
        fprintf(out,
                "%s,%s,%u,%" PRIu64 ",%" PRIu64 ",%u,%u,%" PRIu64 ",%.0f,%s,%" PRId64 ",%" PRIu64 ",%" PRIu64
                ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 ",%" PRIu64 "\n",
                address, names_of(e->format).key, e->domain, e->messages, e->records, e->templates,
                e->waiting, e->refused, e->rate.one_in, origin_name(e->rate.origin),
                e->clock_offset / WEIR_SECOND, e->gaps, e->missed, e->dropped_samples, e->translated,
                e->metered_twice, e->reported_twice, e->outside_boundary);
    }
}

static void exporter_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct weir_exporter *e = (const struct weir_exporter *)context + i;
    char name[WEIR_EXPORTER_NAME];
    snprintf(out->key, sizeof out->key, "%s", weir_exporter_name(e, name));
    out->figures[0] = weir_show_count(e->records);
    out->figures[1] = e->templates ? weir_show_count(e->templates) : (struct weir_shown){"-"};
    out->figures[2] = (struct weir_shown){"none"};
    if (e->rate.origin != WEIR_RATE_NONE)
        snprintf(out->figures[2].text, sizeof out->figures[2].text, "1:%.10g (%s)",
                 round(e->rate.one_in * 100) / 100, origin_name(e->rate.origin));
    out->figures[3] = weir_show_count(e->gaps);
}

static void print_sampling_notes(const struct weir_exporter *e, const char *name,
                                 const struct weir_terminal *term) {
    if (e->has_unknown_sampling)
        weir_terminal_print(term, WEIR_ALARM, 2,
                            "%s: it has sampled at a rate that is not known, so its volumes may be far off; "
                            "--sampling sets the rate.",
                            name);
    if (e->unscaled)
        weir_terminal_print(term, WEIR_ALARM, 2,
                            "%s: %s records came before it announced its sampling, and count unscaled; "
                            "--sampling sets the rate.",
                            name, weir_show_count(e->unscaled).text);
    if (e->samples_flows)
        weir_terminal_print(term, WEIR_PLAIN, 2,
                            "%s: it samples whole flows, so the error can be larger than the bounds, which "
                            "assume sampled packets.",
                            name);
    if (e->dropped_samples)
        weir_terminal_print(term, WEIR_PLAIN, 2,
                            "%s: it dropped %s of %s samples, and the others are scaled up for them; let it "
                            "sample fewer packets.",
                            name, weir_show_count(e->dropped_samples).text,
                            weir_show_count(e->dropped_samples + e->records).text);
}

static void print_counting_notes(const struct weir_exporter *e, const char *name,
                                 const struct weir_terminal *term) {
    char other[WEIR_ADDR_TEXT];
    if (e->translated)
        weir_terminal_print(term, WEIR_PLAIN, 2,
                            "%s: %s records went through its NAT, and count for the inside host (--nat %s).",
                            name, weir_show_count(e->translated).text, weir_nat_fields_name(e->nat));
    if (e->metered_twice)
        weir_terminal_print(
            term, WEIR_PLAIN, 2,
            "%s: %s egress records are left out, because it meters their input interface on ingress too.",
            name, weir_show_count(e->metered_twice).text);
    if (e->reported_twice)
        weir_terminal_print(
            term, WEIR_PLAIN, 2,
            "%s: %s firewall events are left out, because its other events have the same traffic.", name,
            weir_show_count(e->reported_twice).text);
    if (e->outside_boundary)
        weir_terminal_print(term, WEIR_PLAIN, 2,
                            "%s: %s records are left out, because they cross no interface of --boundary.",
                            name, weir_show_count(e->outside_boundary).text);
    if (e->overlap > 0)
        weir_terminal_print(term, WEIR_ALARM, 2,
                            "%s: about %.0f%% of its flows come from %s too, and count twice; --boundary "
                            "names the interfaces that count.",
                            name, e->overlap * 100,
                            address_or_null(e->overlaps_with, other) ? other : "another file");
}

static void print_warnings(const struct weir_exporter *e, const struct weir_terminal *term) {
    char name[WEIR_ADDR_TEXT] = "The file";
    address_or_null(e->address, name);
    print_sampling_notes(e, name, term);
    print_counting_notes(e, name, term);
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

/* Those without records have their line above, and a file that names no exporter has no settings to change.
 */
static void explain_exporters(const struct weir_exporter *exporters, size_t count,
                              const struct weir_terminal *term) {
    size_t explained = 0;
    for (const struct weir_exporter *e = exporters; e < exporters + count; e++) {
        if (e->records == 0 || weir_addr_is_none(e->address))
            continue;
        if (explained == 0)
            weir_terminal_heading(term, "What the exporters send", "and what that means for detection");
        if (explained++ < EXPLAINED)
            weir_exporter_findings_text(e, term);
    }
    if (explained > EXPLAINED)
        weir_terminal_print(term, WEIR_PLAIN, 2, "--json explains the others too.");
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
    explain_exporters(r->exporters, shown, term);
}
