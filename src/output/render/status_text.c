/* The status as one terminal screen. The most important parts come first, as the rest may not fit. */
#include <string.h>

#include "base/timestamp.h"
#include "input/lists/labels.h"
#include "mitigate/filter_syntax.h"
#include "output/render/exporter_advice.h"
#include "output/render/exporter_table.h"
#include "output/render/status.h"
#include "output/render/text_findings.h"
#include "output/render/text_report.h"

enum {
    INCIDENTS_SHOWN = 6,
    PROBLEMS_SHOWN = 4,
    ADVICE_SHOWN = 3,
};

static void print_rates(const struct weir_run_status *s, const struct weir_terminal *term) {
    const struct weir_volume *last = &s->recent_seconds[WEIR_RATE_SECONDS - 1];
    uint64_t packets[WEIR_RATE_SECONDS];
    for (size_t i = 0; i < WEIR_RATE_SECONDS; i++)
        packets[i] = s->recent_seconds[i].packets;
    fputc('\n', term->out);
    weir_terminal_print(term, WEIR_BOLD, 2, "%s and %s",
                        weir_show_rate((double)last->packets, "packets").text,
                        weir_show_scaled((double)last->bytes * 8, "bit/s").text);
    fputs("  ", term->out);
    weir_terminal_sparkline(term, packets, WEIR_RATE_SECONDS);
    weir_terminal_cell(term, WEIR_FAINT, 0, "  last minute");
    fputc('\n', term->out);
}

static void print_problems(const struct weir_run_status *s, const struct weir_terminal *term) {
    char headline[WEIR_PROBLEM_HEADLINE];
    for (size_t i = 0; i < WEIR_MIN(s->problem_count, PROBLEMS_SHOWN); i++)
        weir_terminal_print(term, WEIR_ALARM, 2, "%s, since %s.",
                            weir_problem_headline(&s->problems[i], headline),
                            weir_show_time_and_zone(s->problems[i].start).text);
    if (s->problem_count > PROBLEMS_SHOWN)
        weir_terminal_print(term, WEIR_ALARM, 2, "And %zu more problems.", s->problem_count - PROBLEMS_SHOWN);
}

static void print_errors(const struct weir_run_status *s, const struct weir_terminal *term) {
    for (const struct weir_input_status *i = s->inputs; i < s->inputs + s->input_count; i++)
        if (i->dropped)
            weir_terminal_print(term, WEIR_ALARM, 2, "%s: the kernel has dropped %s", i->name,
                                weir_show_count(i->dropped).text);
    if (*s->store.error)
        weir_terminal_print(term, WEIR_ALARM, 2, "%s", s->store.error);
    for (const struct weir_target_status *t = s->targets; t < s->targets + s->target_count; t++)
        if (*t->error)
            weir_terminal_print(term, WEIR_ALARM, 2, "--%s: %s", t->name, t->error);
}

static void print_incidents(const struct weir_run_status *s, const struct weir_labels *labels,
                            const struct weir_terminal *term) {
    char text[WEIR_FILTER_TEXT];
    size_t shown = 0;
    weir_terminal_heading(term, "Open incidents", "");
    for (unsigned rank = 0; rank < 2 * WEIR_KINDS; rank++) /* by confidence, then by kind */
        for (size_t k = 0; k < s->incident_count && shown < INCIDENTS_SHOWN; k++) {
            const struct weir_incident *i = &s->incidents[k];
            const char *name = weir_label_of(labels, i->subject).name;
            if (i->confidence * WEIR_KINDS + i->kind != rank)
                continue;
            weir_terminal_print(term, weir_incident_style(i), 2, "%s%s%s%s, for %s",
                                weir_incident_headline(i, text), name ? ", " : "", name ? name : "",
                                weir_confidence_mark(i), weir_show_duration(i->end - i->start).text);
            weir_terminal_print(term, WEIR_PLAIN, 4, "%s", weir_incident_filter(i, text));
            if (i->kind == WEIR_FLOOD && *i->mitigation.advice)
                weir_terminal_print(term, WEIR_PLAIN, 4, "%s", i->mitigation.advice);
            shown++;
        }
    if (shown == 0)
        weir_terminal_print(term, WEIR_PLAIN, 2, "None.");
    if (shown < s->incident_count)
        weir_terminal_print(term, WEIR_PLAIN, 2, "And %zu more.", s->incident_count - shown);
}

static void print_advice(const struct weir_run_status *s, const struct weir_terminal *term) {
    struct weir_exporter_finding findings[WEIR_EXPORTER_TOPICS];
    char name[WEIR_EXPORTER_NAME];
    size_t shown = 0;
    for (size_t k = 0; k < s->exporter_count; k++)
        for (size_t i = 0, n = weir_exporter_findings(&s->exporters[k], findings); i < n; i++) {
            if (!findings[i].advice || shown == ADVICE_SHOWN)
                continue;
            if (shown++ == 0)
                weir_terminal_heading(term, "Exporters", "what to change; the log and Health say why");
            weir_terminal_print(term, WEIR_PLAIN, 2, "%s: %s", weir_exporter_name(&s->exporters[k], name),
                                findings[i].advice);
        }
}

void weir_status_text(const struct weir_run_status *s, const struct weir_report *window,
                      const struct weir_labels *labels, const struct weir_terminal *term) {
    weir_terminal_print(term, WEIR_BOLD, 0, "weir: %s", s->title);
    weir_terminal_print(term, WEIR_FAINT, 0, "%s; %s packets and %s so far; Ctrl-C stops",
                        weir_show_time_and_zone(s->now).text, weir_show_count(s->volume.packets).text,
                        weir_show_scaled((double)s->volume.bytes, "B").text);
    print_rates(s, term);
    print_problems(s, term);
    print_errors(s, term);
    print_incidents(s, labels, term);
    print_advice(s, term);
    if (window && window->volume.packets)
        weir_report_text_hosts(window, "in the last window", term);
}
