#include "output/render/text_findings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/error.h"
#include "base/timestamp.h"
#include "input/lists/labels.h"
#include "mitigate/filter_syntax.h"
#include "output/render/text_estimate.h"
#include "output/render/text_table.h"

/* A source is named only if it sent this share of an incident's packets, and this many packets. */
#define MIN_SOURCE_SHARE 0.002
#define MIN_SOURCE_PACKETS 5

enum {
    INCIDENTS_IN_FULL = 5,
    INCIDENTS_IN_SUMMARY = 6,
    SOURCES_SHOWN = 3,
    FLAGS_SHOWN = 6,
    LABELLED_TEXT = WEIR_ADDR_TEXT + WEIR_NAME_TEXT + 4,
    SOURCE_TEXT = LABELLED_TEXT + sizeof(struct weir_shown_hostname),
};

/* Appends the prefix's label, if it has one, to `text` in brackets. Returns `text`. */
static char *with_label(const struct weir_report *r, struct weir_prefix prefix, char *text, size_t size) {
    struct weir_label label = weir_label_of(r->labels, prefix);
    char label_text[WEIR_LABEL_TEXT];
    if (*weir_label_format(&label, label_text))
        snprintf(text + strlen(text), size - strlen(text), " (%.64s)", label_text);
    return text;
}

static char *format_labelled(const struct weir_report *r, struct weir_prefix prefix,
                             char out[LABELLED_TEXT]) {
    return with_label(r, prefix, weir_prefix_format_short(prefix, out), LABELLED_TEXT);
}

/* Formats a time of day; with the date if the report spans several days, and the zone if the clocks change.
 */
static struct weir_shown show_time(const struct weir_report *r, int64_t time) {
    struct weir_shown full = weir_show_is_one_offset(r->start, r->end) ? weir_show_time(time)
                                                                       : weir_show_time_and_zone(time),
                      out;
    bool is_one_day = strncmp(weir_show_time(r->start).text, weir_show_time(r->end).text, 10) == 0;
    snprintf(out.text, sizeof out.text, "%s", full.text + (is_one_day ? 11 : 0));
    return out;
}

static bool is_host(struct weir_prefix prefix) {
    return weir_prefix_host_bits(prefix) == 0;
}

static void headline(const struct weir_report *r, const struct weir_incident *i,
                     const struct weir_terminal *term, char *out, size_t size) {
    struct weir_shown_hostname name = {""};
    if (is_host(i->subject))
        name = weir_show_hostname(term, i->subject.addr);
    size_t n = strlen(weir_incident_headline(i, out));
    if (*name.text)
        snprintf(out + n, size - n, " (%s)", name.text);
    n = strlen(with_label(r, i->subject, out, size));
    snprintf(out + n, size - n, "%s%s%s", weir_confidence_mark(i), i->direction ? ", " : "",
             i->direction ? weir_direction_name(i->direction) : "");
}

/* A source's share of an incident's packets: exact, a lower bound from a full sketch, or from samples. */
static struct weir_shown show_source_share(struct weir_estimate packets, uint64_t all) {
    double share = (double)packets.value / (double)all;
    struct weir_shown out;
    if (packets.low == packets.high)
        return weir_show_share(share);
    if (packets.low == packets.value)
        snprintf(out.text, sizeof out.text, "≥%.8s", weir_show_share(floor(share * 1000) / 1000).text);
    else
        snprintf(out.text, sizeof out.text, "about %.8s", weir_show_share(share).text);
    return out;
}

/* Spoofed sources send a packet or two each, and are not named. */
static bool is_named_source(const struct weir_incident *i, size_t k) {
    uint64_t packets = i->top_sources[k].packets.low;
    return (double)packets >= MIN_SOURCE_SHARE * (double)i->volume.packets && packets >= MIN_SOURCE_PACKETS;
}

/* Prints the count of sources and the largest. */
static void print_sources(const struct weir_report *r, const struct weir_incident *i,
                          const struct weir_terminal *term) {
    char list[SOURCES_SHOWN * (SOURCE_TEXT + 40)] = "", text[SOURCE_TEXT];
    for (size_t k = 0, n = 0; k < WEIR_MIN(i->top_source_count, SOURCES_SHOWN); k++) {
        struct weir_addr source = i->top_sources[k].address;
        if (!is_named_source(i, k))
            continue;
        weir_append_hostname(term, source, weir_addr_format(source, text), sizeof text);
        n += (size_t)snprintf(list + n, sizeof list - n, "%s%s %s", n ? ", " : "",
                              with_label(r, weir_prefix_host(source), text, sizeof text),
                              show_source_share(i->top_sources[k].packets, i->volume.packets).text);
    }
    /* Only unseen packets put the upper bound this high: each of them may have had a source of its own. */
    bool is_sampled = i->sources.high / 2 > i->sources.value;
    weir_terminal_print(term, WEIR_PLAIN, 4, "%s source%s%s%s.",
                        weir_show_distinct(i->sources, is_sampled).text, i->sources.high == 1 ? "" : "s",
                        *list ? ": " : ", of which none stands out", list);
}

char *weir_filter_cost(const struct weir_mitigation *m, char out[WEIR_COST_TEXT]) {
    const struct weir_share packets = m->collateral.packets, connections = m->collateral.connections;
    int n = 0;
    if (m->coverage.is_known)
        n = snprintf(out, WEIR_COST_TEXT, "The filter matches %s of the attack. ",
                     weir_show_share(m->coverage.value).text);
    size_t room = WEIR_COST_TEXT - (size_t)n;
    if (packets.is_known && connections.is_known)
        snprintf(out + n, room,
                 "Dropping all that the filter matches would cost %s of ordinary packets and %s of new "
                 "connections.",
                 weir_show_share(packets.value).text, weir_show_share(connections.value).text);
    else if (packets.is_known || connections.is_known)
        snprintf(out + n, room, "Dropping all that the filter matches would cost %s of %s.",
                 weir_show_share(packets.is_known ? packets.value : connections.value).text,
                 packets.is_known ? "ordinary packets" : "new connections");
    else
        snprintf(out + n, room, "What the filter would cost in ordinary traffic is not known.");
    return out;
}

/* Prints a filter rule without wrapping, so that it can be copied. */
static void print_rule(const struct weir_terminal *term, const char *tool, const char *rule) {
    fputs("    ", term->out);
    weir_terminal_cell(term, WEIR_FAINT, -10, tool);
    fprintf(term->out, "%s\n", rule);
}

void weir_text_incident(const struct weir_report *r, const struct weir_incident *i,
                        const struct weir_terminal *term) {
    char text[WEIR_FILTER_TEXT];
    struct weir_rates peak = weir_incident_peak(i);
    headline(r, i, term, text, sizeof text);
    weir_terminal_print(term, weir_incident_style(i), 2, "%s", text);
    char rates[96] = "";
    if (i->kind != WEIR_SERVICE)
        snprintf(rates, sizeof rates, " Peak %s and %s.", weir_show_rate(peak.pps, "packets").text,
                 weir_show_scaled(peak.bps, "bit/s").text);
    weir_terminal_print(term, WEIR_PLAIN, 4, "From %s for %s%s; found at %s.%s", show_time(r, i->start).text,
                        weir_show_duration(i->end - i->start).text, i->open ? ", and not seen to end" : "",
                        show_time(r, i->detected).text, rates);
    if (i->confidence == WEIR_LOW_CONFIDENCE)
        weir_terminal_print(term, WEIR_PLAIN, 4, WEIR_LOW_CONFIDENCE_TEXT);
    if (i->kind == WEIR_FLOOD)
        print_sources(r, i, term);
    for (unsigned k = 0; k < i->evidence_count; k++)
        weir_terminal_item(term, 4, i->evidence[k].text);
    if (i->kind == WEIR_FLOOD)
        weir_terminal_print(term, WEIR_PLAIN, 4, "%s", weir_filter_cost(&i->mitigation, text));
    if (*i->mitigation.advice)
        weir_terminal_print(term, WEIR_PLAIN, 4, "Action: %s. %s", weir_action_name(i->mitigation.action),
                            i->mitigation.advice);
    print_rule(term, "tcpdump", weir_incident_filter(i, text));
    for (unsigned k = 0; k < i->vector_count; k++)
        print_rule(term, k ? "" : "nftables", weir_filter_rule_nftables(&i->vectors[k].rule, text));
    for (unsigned k = 0; k < i->vector_count; k++)
        for (unsigned source = 0; source < weir_filter_rule_flowspecs(&i->vectors[k].rule); source++)
            print_rule(term, k || source ? "" : "FlowSpec",
                       weir_filter_rule_flowspec(&i->vectors[k].rule, source, text));
    for (unsigned line = 0; weir_incident_synproxy(i, line, text); line++)
        print_rule(term, line ? "" : "synproxy", text);
}

struct ranked {
    const struct weir_report *report;
    const struct weir_incident *incident;
    const struct weir_terminal *term;
};

static int compare_severity(const struct weir_incident *x, const struct weir_incident *y) {
    if (x->confidence != y->confidence)
        return WEIR_CMP(x->confidence, y->confidence);
    if (x->kind != y->kind)
        return WEIR_CMP(x->kind, y->kind);
    return x->volume.packets != y->volume.packets ? WEIR_CMP(y->volume.packets, x->volume.packets)
                                                  : WEIR_CMP(x, y);
}

static int by_severity(const void *a, const void *b) {
    return compare_severity(((const struct ranked *)a)->incident, ((const struct ranked *)b)->incident);
}

/* The incident that ranks next after `previous`, or the first if that is NULL; NULL after the last. */
static const struct weir_incident *next_by_severity(const struct weir_findings *f,
                                                    const struct weir_incident *previous) {
    const struct weir_incident *next = NULL;
    for (size_t k = 0; k < f->incident_count; k++) {
        const struct weir_incident *i = &f->incidents[k];
        if ((!previous || compare_severity(previous, i) < 0) && (!next || compare_severity(i, next) < 0))
            next = i;
    }
    return next;
}

static size_t incidents_listed(const struct weir_report *r) {
    size_t n = r->findings.incident_count;
    return WEIR_MIN(n - WEIR_MIN(n, INCIDENTS_IN_FULL), 2 * r->lists[0].capacity);
}

static void print_limits_of_detection(const struct weir_findings *f, const struct weir_terminal *term) {
    if (f->incidents_omitted)
        weir_terminal_print(term, WEIR_FAINT, 2, "%s smaller ones did not fit; --ndjson gives every one.",
                            weir_show_count(f->incidents_omitted).text);
    if (f->unwatched_seconds)
        weir_terminal_print(
            term, WEIR_FAINT, 2, "For %s, more was suspect than could be examined; more --memory helps.",
            weir_show_duration((int64_t)WEIR_MIN(f->unwatched_seconds, WEIR_LAST_SECOND) * WEIR_SECOND).text);
}

static void incident_row(const void *context, size_t at, struct weir_table_row *out) {
    const struct ranked *all = context, *one = &all[at];
    headline(one->report, one->incident, one->term, out->key, sizeof out->key);
    out->figures[0] = show_time(one->report, one->incident->start);
    out->figures[1] = weir_show_duration(one->incident->end - one->incident->start);
    out->figures[2] = weir_show_count(one->incident->volume.packets);
}

int weir_text_incidents(const struct weir_report *r, const struct weir_terminal *term) {
    const struct weir_findings *f = &r->findings;
    size_t n = f->incident_count, in_full = WEIR_MIN(n, INCIDENTS_IN_FULL), listed = incidents_listed(r);
    struct ranked *ranked = calloc(n + 1, sizeof *ranked);
    if (!ranked)
        return WEIR_ENOMEM;
    for (size_t i = 0; i < n; i++)
        ranked[i] = (struct ranked){r, &f->incidents[i], term};
    qsort(ranked, n, sizeof *ranked, by_severity);
    bool mixed = n > 1 && ranked[0].incident->confidence != ranked[n - 1].incident->confidence;
    const char *order = mixed ? "high confidence first, then floods, then the largest"
                              : "floods first, and the largest first";
    weir_terminal_heading(term, "Incidents", n > 1 ? order : "");
    if (n == 0)
        weir_terminal_print(term, WEIR_PLAIN, 2, "None found.");
    for (size_t i = 0; i < in_full; i++) {
        fputs(i ? "\n" : "", term->out);
        weir_text_incident(r, ranked[i].incident, term);
    }
    if (listed > 0) {
        fputc('\n', term->out);
        weir_table_print(
            term, &(struct weir_table){
                      {"from", "for", "packets"}, WEIR_NO_BAR, listed, incident_row, ranked + in_full});
    }
    if (n > in_full)
        weir_terminal_print(term, WEIR_PLAIN, 2, "--json and --csv incidents give all %s with their filters.",
                            weir_show_count(n).text);
    print_limits_of_detection(f, term);
    free(ranked);
    return WEIR_OK;
}

static void summary_row(const void *context, size_t at, struct weir_table_row *out) {
    const struct weir_incident *i = ((const struct ranked *)context)[at].incident;
    incident_row(context, at, out);
    struct weir_rates peak = weir_incident_peak(i);
    out->figures[2] = i->kind == WEIR_FLOOD  ? weir_show_scaled(peak.bps, "bit/s")
                      : i->kind == WEIR_SCAN ? weir_show_rate(peak.pps, "packets")
                                             : (struct weir_shown){"-"};
}

void weir_text_incident_summary(const struct weir_report *r, bool is_alone,
                                const struct weir_terminal *term) {
    const struct weir_findings *f = &r->findings;
    struct ranked ranked[INCIDENTS_IN_SUMMARY];
    size_t shown = WEIR_MIN(f->incident_count, INCIDENTS_IN_SUMMARY), low = 0;
    char from[32] = "from";
    for (size_t k = 0; k < shown; k++)
        ranked[k] = (struct ranked){r, next_by_severity(f, k ? ranked[k - 1].incident : NULL), term};
    for (size_t k = 0; k < f->incident_count; k++)
        low += f->incidents[k].confidence == WEIR_LOW_CONFIDENCE;
    if (weir_show_is_one_offset(r->start, r->end))
        snprintf(from, sizeof from, "from (%s)", weir_show_zone(r->start));
    weir_terminal_heading(term, "Summary of incidents",
                          shown == 0 ? ""
                          : is_alone ? "the full report has their evidence and filters"
                                     : "their evidence and filters are at the top");
    if (shown == 0) {
        weir_terminal_print(term, WEIR_PLAIN, 2, "None found.");
    } else {
        weir_terminal_print(term, low < f->incident_count ? WEIR_ALARM : WEIR_BOLD, 2,
                            "%s of high confidence, and %s of low.",
                            weir_show_count(f->incident_count - low).text, weir_show_count(low).text);
        weir_table_print(
            term, &(struct weir_table){{from, "for", "peak"}, WEIR_NO_BAR, shown, summary_row, ranked});
    }
    if (shown < f->incident_count)
        weir_terminal_print(term, WEIR_PLAIN, 2, "And %s more: --csv incidents lists them all.",
                            weir_show_count(f->incident_count - shown).text);
    print_limits_of_detection(f, term);
}

void weir_text_incident_hosts(const struct weir_report *r, bool only_summary, weir_host_fn *visit,
                              void *context) {
    size_t shown = only_summary ? INCIDENTS_IN_SUMMARY : INCIDENTS_IN_FULL + incidents_listed(r);
    const struct weir_incident *i = next_by_severity(&r->findings, NULL);
    for (size_t rank = 0; i && rank < shown; rank++, i = next_by_severity(&r->findings, i)) {
        bool shows_sources = !only_summary && rank < INCIDENTS_IN_FULL && i->kind == WEIR_FLOOD;
        if (is_host(i->subject))
            visit(context, i->subject.addr);
        for (size_t k = 0; shows_sources && k < WEIR_MIN(i->top_source_count, SOURCES_SHOWN); k++)
            if (is_named_source(i, k))
                visit(context, i->top_sources[k].address);
    }
}

/* Shortens a prefix for people: a /0 becomes words, and a host loses its length, in place. */
static const char *shorten_prefix(char *prefix) {
    char *slash = strchr(prefix, '/');
    if (strcmp(slash, "/0") == 0)
        return *prefix == ':' ? "any IPv6" : "any IPv4";
    if (strcmp(slash, strchr(prefix, ':') ? "/128" : "/32") == 0)
        *slash = '\0';
    return prefix;
}

void weir_text_cluster(const char *key, char *out, size_t size) {
    char src[WEIR_ADDR_TEXT] = "/", dst[WEIR_ADDR_TEXT] = "/", protocol[16] = "", ports[2][6] = {"", ""};
    const char *from = strstr(key, " sport "), *to = strstr(key, " dport ");
    sscanf(key, "%51[^>]>%51s %15s", src, dst, protocol);
    sscanf(from ? from : "", " sport %5s", ports[0]);
    sscanf(to ? to : "", " dport %5s", ports[1]);
    snprintf(out, size, "%s %s%s%s → %s%s%s", protocol, shorten_prefix(src), from ? " port " : "", ports[0],
             shorten_prefix(dst), to ? " port " : "", ports[1]);
}

static void change_row(const void *context, size_t i, struct weir_table_row *out) {
    const struct weir_report *r = context;
    const struct weir_change *c = &r->findings.changes[i];
    char text[LABELLED_TEXT], key[WEIR_CLUSTER_TEXT];
    if (c->side == WEIR_OF_CLUSTER)
        weir_text_cluster(weir_change_key(c, key), out->key, sizeof out->key);
    else
        snprintf(out->key, sizeof out->key, "%s %s", c->side == WEIR_OF_DST ? "to" : "from",
                 format_labelled(r, c->subject.prefix[c->side], text));
    out->figures[0] = show_time(r, c->time);
    out->figures[1] = weir_show_bytes_estimate(c->observed);
    out->figures[2] = weir_show_scaled((double)c->forecast, "B");
}

void weir_text_changes(const struct weir_report *r, const struct weir_terminal *term) {
    if (r->findings.change_count == 0)
        return;
    weir_terminal_heading(term, "Changes",
                          "heavy prefixes and clusters that left their forecast; not alarms");
    weir_table_print(
        term, &(struct weir_table){
                  {"at", "observed", "forecast"}, WEIR_NO_BAR, r->findings.change_count, change_row, r});
}

struct flag_view {
    const struct weir_report *report;
    struct weir_amon_flag flags[WEIR_MAX_AMON_FLAGS];
};

static int by_excess(const void *a, const void *b) {
    const struct weir_amon_flag *x = a, *y = b;
    return x->periods != y->periods ? WEIR_CMP(y->periods, x->periods)
                                    : WEIR_CMP(y->observed * x->threshold, x->observed * y->threshold);
}

static void flag_row(const void *context, size_t i, struct weir_table_row *out) {
    static const char *const names[WEIR_AMON_TESTS] = {"Fréchet", "relative volume", "connectivity"};
    const struct flag_view *view = context;
    const struct weir_amon_flag *f = &view->flags[i];
    format_labelled(view->report, weir_prefix_host(f->host), out->key);
    snprintf(out->figures[0].text, sizeof out->figures[0].text, "%s:%u", f->is_dst ? "dst" : "src", f->bin);
    snprintf(out->figures[1].text, sizeof out->figures[1].text, "%s", names[f->test]);
    out->figures[2] = weir_show_count(f->periods);
}

void weir_text_signals(const struct weir_report *r, const struct weir_terminal *term) {
    const struct weir_amon_signals *s = &r->findings.signals;
    struct flag_view view = {.report = r};
    if (s->flag_count == 0)
        return;
    memcpy(view.flags, s->flags, sizeof view.flags);
    qsort(view.flags, s->flag_count, sizeof *view.flags, by_excess);
    weir_terminal_heading(term, "Outliers", "not alarms, since busy hosts are outliers too; --bin zooms in");
    weir_table_print(term, &(struct weir_table){{"bin", "detector", "times"},
                                                WEIR_NO_BAR,
                                                WEIR_MIN(s->flag_count, FLAGS_SHOWN),
                                                flag_row,
                                                &view});
}
