#include "output/render/text_report.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/timestamp.h"
#include "input/lists/labels.h"
#include "model/port_names.h"
#include "output/render/account_tables.h"
#include "output/render/exporter_table.h"
#include "output/render/text_estimate.h"
#include "output/render/text_findings.h"
#include "output/render/text_table.h"

enum {
    SERVICES_SHOWN = 25
};

/* The context of a table's row callback: the rows to show, and their report. */
struct view {
    const struct weir_report *report;
    const struct weir_row *rows;
    const struct weir_terminal *term;
    bool is_of_as;
};

static double share_of(uint64_t part, uint64_t whole) {
    return whole ? (double)part / (double)whole : 0;
}

static struct weir_shown show_distinct(const struct weir_report *r, struct weir_estimate e) {
    return weir_show_distinct(e, r->sampling.rate > 0);
}

/* Qualifies "None", since samples can miss what is there. */
static const char *where_searched(const struct weir_report *r) {
    return r->sampling.rate ? " in the samples" : "";
}

static const char *plural(uint64_t n) {
    return n == 1 ? "" : "s";
}

static const char *readable_key(const char *key) {
    static const char *const words[][2] = {
        {"0.0.0.0/0", "any IPv4"},
        {"::/0", "any IPv6"},
        {"fragment", "IP fragments (no port)"},
    };
    for (size_t i = 0; i < WEIR_LEN(words); i++)
        if (strcmp(key, words[i][0]) == 0)
            return words[i][1];
    return key;
}

static void show_key(const struct view *v, const struct weir_row *row, struct weir_table_row *out) {
    if (v->is_of_as) {
        struct weir_label as = weir_label_of_row(v->report->labels, WEIR_TOP_SRC_AS_BYTES, row->key);
        snprintf(out->key, sizeof out->key, "AS%s%s%s", row->key, *as.as_name ? " " : "", as.as_name);
        return;
    }
    struct weir_label label = weir_label_of_key(v->report->labels, row->key);
    char first[sizeof row->key], label_text[WEIR_LABEL_TEXT];
    memcpy(first, row->key, sizeof first);
    char *second = strstr(first, WEIR_PAIR_SEPARATOR);
    if (second)
        *second++ = '\0';
    const char *after = second                                   ? readable_key(second)
                        : *weir_label_format(&label, label_text) ? label_text
                                                                 : row->name,
               *between = second ? " → " : " ";
    struct weir_addr host;
    snprintf(out->key, sizeof out->key, "%.60s", readable_key(first));
    if (v->term->hostnames && weir_addr_parse(row->key, &host))
        weir_append_hostname(v->term, host, out->key, sizeof out->key);
    size_t n = strlen(out->key);
    if (after)
        snprintf(out->key + n, sizeof out->key - n, "%s%.60s", between, after);
}

static void print_overview(const struct weir_report *r, const struct weir_terminal *term) {
    struct weir_shown start = weir_show_is_one_offset(r->start, r->end) ? weir_show_time(r->start)
                                                                        : weir_show_time_and_zone(r->start);
    struct weir_shown end = weir_show_time_and_zone(r->end);
    int same_day = strncmp(start.text, end.text, 10) == 0 ? 11 : 0;
    weir_terminal_print(term, WEIR_FAINT, 0, "%s to %s (%s)", start.text, end.text + same_day,
                        weir_show_duration(r->end - r->start).text);
    fputc('\n', term->out);

    char rates[96] = "";
    double seconds = (double)(r->end - r->start) / 1e9;
    if (seconds > 0)
        snprintf(rates, sizeof rates, "; on average %s and %s",
                 weir_show_rate((double)r->volume.packets / seconds, "packets").text,
                 weir_show_scaled((double)r->volume.bytes * 8 / seconds, "bit/s").text);
    weir_terminal_print(term, WEIR_PLAIN, 2, "%s packet%s, %s%s",
                        weir_show_count_estimate(weir_report_packets(r)).text, plural(r->volume.packets),
                        weir_show_bytes_estimate(weir_report_bytes(r)).text, rates);
    weir_terminal_print(term, WEIR_PLAIN, 2, "%s flow%s from %s source%s to %s destination%s",
                        show_distinct(r, r->flows).text, plural(r->flows.high),
                        show_distinct(r, r->sources).text, plural(r->sources.high),
                        show_distinct(r, r->destinations).text, plural(r->destinations.high));
    weir_directions_text(r, term);
    if (weir_accounts_gap(r))
        weir_terminal_print(term, WEIR_PLAIN, 2, "%s", weir_accounts_gap(r));
}

static void print_input_notes(const struct weir_report *r, const struct weir_terminal *term) {
    const struct weir_losses *losses = &r->input.losses;
    if (r->sampling.rate)
        weir_terminal_print(
            term, WEIR_PLAIN, 2,
            "Sampled at up to 1 in %s: volumes, rates and shares are estimates. Samples cannot "
            "tell how many flows, hosts and services they missed.",
            weir_show_count(r->sampling.rate).text);
    for (enum weir_skip reason = 0; reason < WEIR_SKIP_REASONS; reason++)
        if (losses->skipped[reason])
            weir_terminal_print(
                term, WEIR_FAINT, 2, "Skipped %s of %s: %s", weir_show_count(losses->skipped[reason]).text,
                weir_show_count(weir_input_records(&r->input)).text, weir_skip_name(reason).text);
    if (losses->capture_drops)
        weir_terminal_print(term, WEIR_FAINT, 2, "The program that made the capture dropped %s more",
                            weir_show_count(losses->capture_drops).text);
    if (losses->dropped)
        weir_terminal_print(term, WEIR_ALARM, 2, "%s more were lost on their way",
                            weir_show_count(losses->dropped).text);
    if (losses->sequence_gaps)
        weir_terminal_print(term, WEIR_FAINT, 2, "Some exports are missing: their sequence has %s gap%s",
                            weir_show_count(losses->sequence_gaps).text, plural(losses->sequence_gaps));
    if (r->input.late)
        weir_terminal_print(term, WEIR_FAINT, 2, "%s came after their time, and count later",
                            weir_show_count(r->input.late).text);
    if (r->input.retimed)
        weir_terminal_print(term, WEIR_FAINT, 2,
                            "%s had a missing or absurd time, and took that of a neighbour",
                            weir_show_count(r->input.retimed).text);
}

/* Fills in the key, the bytes and their share, with which most tables begin. Returns the list's row. */
static const struct weir_row *begin_row(const struct view *v, size_t i, struct weir_table_row *out) {
    const struct weir_row *row = &v->rows[i];
    show_key(v, row, out);
    out->bar = share_of(row->amount.value, v->report->volume.bytes);
    out->figures[0] = weir_show_bytes_estimate(row->amount);
    out->figures[1] = weir_show_share(out->bar);
    return row;
}

static void top_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct view *v = context;
    const struct weir_row *row = begin_row(v, i, out);
    out->figures[2] = weir_show_count_estimate(row->other);
    out->figures[3] = weir_show_share(share_of(row->other.value, v->report->volume.packets));
}

static bool has_key(const struct weir_row *rows, size_t count, const char *key) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(rows[i].key, key) == 0)
            return true;
    return false;
}

static int by_amount(const void *a, const void *b) {
    const struct weir_row *x = a, *y = b;
    return x->amount.value != y->amount.value ? WEIR_CMP(y->amount.value, x->amount.value)
                                              : strverscmp(x->key, y->key);
}

/*
 * Prints the rankings by bytes and by packets as one table. A row no larger than what the sketch may have
 * missed could be there by chance, and is left out.
 */
static int print_top(const struct weir_report *r, enum weir_list_id id, const char *title, const char *about,
                     const struct weir_terminal *term) {
    const struct weir_list *bytes = &r->lists[id], *packets = bytes + 1;
    struct weir_row *rows = calloc(bytes->count + packets->count + 1, sizeof *rows);
    if (!rows)
        return WEIR_ENOMEM;
    size_t n = 0;
    for (; n < bytes->count && bytes->rows[n].amount.value > bytes->untracked; n++)
        rows[n] = bytes->rows[n];
    bool hidden = n < bytes->count;
    uint64_t most_unshown = bytes->unlisted;
    for (size_t i = n; i < bytes->count; i++)
        most_unshown = WEIR_MAX(most_unshown, bytes->rows[i].amount.high);
    for (size_t i = 0, by_bytes = n; i < packets->count; i++) {
        const struct weir_row *row = &packets->rows[i];
        if (row->amount.value <= packets->untracked || has_key(rows, by_bytes, row->key))
            continue;
        rows[n] = *row;
        rows[n].amount = row->other;
        rows[n++].other = row->amount;
    }
    qsort(rows, n, sizeof *rows, by_amount);

    weir_terminal_heading(term, title, about);
    struct view view = {r, rows, term, weir_list_is_of_as(id)};
    if (n > 0)
        weir_table_print(term,
                         &(struct weir_table){{"bytes", "share", "packets", "share"}, 1, n, top_row, &view});
    if (hidden)
        weir_terminal_print(term, WEIR_PLAIN, 2, "%s out: each has at most %s.",
                            n ? "No other stands" : "None stands",
                            weir_show_bytes_at_most(most_unshown).text);
    free(rows);
    return WEIR_OK;
}

static void prefix_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct view *v = context;
    const struct weir_row *row = begin_row(v, i, out);
    out->figures[2] = weir_show_share(share_of(row->own, v->report->volume.bytes));
}

static void cluster_row(const void *context, size_t i, struct weir_table_row *out) {
    prefix_row(context, i, out);
    weir_text_cluster(((const struct view *)context)->rows[i].key, out->key, sizeof out->key);
}

static void print_prefixes(const struct weir_report *r, enum weir_list_id id, const char *title,
                           const struct weir_terminal *term) {
    struct view view = {r, r->lists[id].rows, term};
    weir_terminal_heading(term, title, "\"own\" leaves out the narrower ones listed");
    weir_table_print(term, &(struct weir_table){{"bytes", "share", "own"},
                                                1,
                                                r->lists[id].count,
                                                id == WEIR_PREFIXES_CLUSTER ? cluster_row : prefix_row,
                                                &view});
}

static void spreader_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct view *v = context;
    const struct weir_row *rows = v->rows;
    show_key(v, &rows[i], out);
    out->figures[0] = show_distinct(v->report, rows[i].amount);
    out->bar = share_of(rows[i].amount.value, rows[0].amount.value);
}

static void print_spreaders(const struct weir_report *r, enum weir_list_id id, const char *title,
                            const char *about, const char *unit, const struct weir_terminal *term) {
    const struct weir_list *list = &r->lists[id];
    weir_terminal_heading(term, title, about);
    if (list->count > 0)
        weir_table_print(
            term,
            &(struct weir_table){{unit}, 0, list->count, spreader_row, &(struct view){r, list->rows, term}});
    else
        weir_terminal_print(term, WEIR_PLAIN, 2, "None found with %s or more %s%s.",
                            weir_show_count(list->threshold).text, unit, where_searched(r));
    if (list->untracked < list->threshold || list->count == list->capacity)
        return;
    if (r->sampling.rate)
        weir_terminal_print(term, WEIR_FAINT, 2, "Not all sampled hosts fit; more --memory keeps them.");
    else
        weir_terminal_print(term, WEIR_FAINT, 2,
                            "Hosts with up to %s may be missing; more --memory finds them.",
                            weir_show_count(list->unlisted).text);
}

static void service_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct view *v = context;
    const struct weir_report *r = v->report;
    const struct weir_service *all = r->services, *s = &all[i];
    const char *network = weir_label_of(r->labels, weir_prefix_host(s->address)).name;
    char host[WEIR_ADDR_TEXT + sizeof(struct weir_shown_hostname)], protocol[WEIR_PROTOCOL_TEXT];
    const char *name = weir_port_name(s->protocol, s->port);
    snprintf(out->key, sizeof out->key, "%s %s/%u%s%s%s%s%s",
             weir_append_hostname(v->term, s->address, weir_addr_format(s->address, host), sizeof host),
             weir_protocol_format(s->protocol, protocol), s->port, name ? " " : "", name ? name : "",
             s->verified ? "" : " (unverified)", network ? ", " : "", network ? network : "");
    out->figures[0] = show_distinct(r, weir_exactly(s->connections));
    out->figures[1] = show_distinct(r, s->clients);
    out->bar = share_of(s->connections, all[0].connections);
}

static size_t services_shown(const struct weir_report *r) {
    return WEIR_MIN(r->service_count, WEIR_MAX(SERVICES_SHOWN, r->lists[0].capacity));
}

static void print_services(const struct weir_report *r, const struct weir_terminal *term) {
    size_t shown = services_shown(r);
    weir_terminal_heading(term, "Services", "ports that answered two or more connections");
    if (shown > 0)
        weir_table_print(term, &(struct weir_table){{"connections", "clients"},
                                                    0,
                                                    shown,
                                                    service_row,
                                                    &(struct view){.report = r, .term = term}});
    else
        weir_terminal_print(term, WEIR_PLAIN, 2, "None%s. Finding them takes both directions of the traffic.",
                            where_searched(r));
    if (shown < r->service_count)
        weir_terminal_print(term, WEIR_PLAIN, 2, "And %s more: --csv services lists them all.",
                            weir_show_count(r->service_count - shown).text);
    if (r->services_evicted)
        weir_terminal_print(term, WEIR_FAINT, 2,
                            "Rarely used ones were dropped %s times, and count anew if they return; more "
                            "--memory keeps them.",
                            weir_show_count(r->services_evicted).text);
}

int weir_report_text_hosts(const struct weir_report *r, const char *about, const struct weir_terminal *term) {
    int rc = print_top(r, WEIR_TOP_SRC_BYTES, "Top sources", about, term);
    return rc ? rc : print_top(r, WEIR_TOP_DST_BYTES, "Top destinations", about, term);
}

void weir_report_text_listed_hosts(const struct weir_report *r, weir_host_fn *visit, void *context) {
    struct weir_addr host;
    for (const struct weir_list *list = r->lists; list < r->lists + WEIR_LISTS; list++)
        for (size_t i = 0; i < list->count; i++)
            if (weir_addr_parse(list->rows[i].key, &host))
                visit(context, host);
    for (size_t i = 0; i < services_shown(r); i++)
        visit(context, r->services[i].address);
}

static bool has_traffic(const struct weir_report *r) {
    return r->input.kept > 0 || !weir_volume_is_empty(r->volume);
}

void weir_report_text_totals(const struct weir_report *r, const char *title,
                             const struct weir_terminal *term) {
    weir_terminal_print(term, WEIR_BOLD, 0, "%s", title);
    if (has_traffic(r))
        print_overview(r, term);
    else
        weir_terminal_print(term, WEIR_PLAIN, 2, "No IP traffic%s.",
                            weir_input_records(&r->input) ? " to report"
                                                          : ": the input has no packets and no flows");
    print_input_notes(r, term);
}

int weir_report_text(const struct weir_report *r, const char *title, const struct weir_terminal *term) {
    weir_report_text_totals(r, title, term);
    if (!has_traffic(r)) {
        weir_exporters_text(r, term);
        return WEIR_OK;
    }
    if (weir_text_incidents(r, term))
        return WEIR_ENOMEM;
    weir_accounts_text(r, r->lists[0].capacity, term);
    if (weir_report_text_hosts(r, "the heaviest by bytes and by packets", term) ||
        print_top(r, WEIR_TOP_PAIR_BYTES, "Top pairs", "source → destination", term) ||
        print_top(r, WEIR_TOP_PORT_BYTES, "Top ports", "by the service's port, in either direction", term) ||
        (r->lists[WEIR_TOP_SRC_AS_BYTES].count &&
         print_top(r, WEIR_TOP_SRC_AS_BYTES, "Top source AS", "", term)) ||
        (r->lists[WEIR_TOP_DST_AS_BYTES].count &&
         print_top(r, WEIR_TOP_DST_AS_BYTES, "Top destination AS", "", term)))
        return WEIR_ENOMEM;
    print_prefixes(r, WEIR_PREFIXES_SRC, "Heavy source prefixes", term);
    print_prefixes(r, WEIR_PREFIXES_DST, "Heavy destination prefixes", term);
    print_prefixes(r, WEIR_PREFIXES_PAIR, "Heavy prefix pairs", term);
    print_prefixes(r, WEIR_PREFIXES_CLUSTER, "Heavy clusters", term);
    weir_text_changes(r, term);
    print_spreaders(r, WEIR_FAN_OUT, "Fan-out", "hosts that send to many others", "destinations", term);
    print_spreaders(r, WEIR_FAN_IN, "Fan-in", "hosts that many others send to", "sources", term);
    print_spreaders(r, WEIR_PORTS, "Port spread", "hosts that send to many address and port pairs", "ports",
                    term);
    print_services(r, term);
    weir_exporters_text(r, term);
    weir_text_signals(r, term);
    return WEIR_OK;
}
