#include "health/input_checks.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "input/netflow/exporters.h"
#include "output/render/terminal.h"

#define LEAST_DROPPED_SHARE 0.01
#define DROPS_HALF_LIFE 30.0 /* seconds */

enum {
    EXPECTED_AFTER = 3 /* seconds with flows; a sender of fewer may have been a test */
};

/* Sums over the formats and domains of one address: a line card may idle, and a reboot may renumber them. */
struct exporter_totals {
    uint64_t records, without_template, waiting;
    int64_t last_message;
};

struct weir_watched_exporter {
    struct weir_addr address;
    struct weir_silence silence; /* of its flows */
    double absence;              /* seconds without them while the collector was not silent */
    struct exporter_totals totals, before;
};

static double limit_of(const struct weir_problem_table *problems, const struct weir_silence *s,
                       bool may_pause) {
    int64_t given = problems->options->delay;
    return given ? (double)given / WEIR_SECOND : weir_silence_limit(s, may_pause);
}

static struct weir_symptom silence_symptom(const struct weir_problem_table *problems,
                                           enum weir_problem_kind kind, const char *subject,
                                           const struct weir_silence *s) {
    int64_t start = s->last_heard ? s->last_heard : problems->now - (int64_t)(s->quiet * WEIR_SECOND);
    return (struct weir_symptom){kind, subject, .start = start, .is_due = true};
}

/* Ends the problem of a subject that is heard again. Returns whether one should open. */
static bool has_fallen_silent(struct weir_problem_table *problems, enum weir_problem_kind kind,
                              const char *subject, const struct weir_silence *s, bool may_pause) {
    if (s->quiet > 0)
        return !weir_problem_table_keep(problems, kind, subject) &&
               s->quiet >= limit_of(problems, s, may_pause);
    weir_problem_table_end(problems, kind, subject, WEIR_PROBLEM_OVER);
    return false;
}

static void check_interface(const struct weir_input_status *input, const struct weir_silence *s,
                            struct weir_problem_table *problems) {
    if (!has_fallen_silent(problems, WEIR_SILENT_INPUT, input->name, s, false))
        return;
    struct weir_symptom symptom = silence_symptom(problems, WEIR_SILENT_INPUT, input->name, s);
    snprintf(symptom.detail, sizeof symptom.detail, "%sCheck the link, and the mirror port or tap.",
             s->last_heard ? "" : "No frame has come since weir started. ");
    weir_problem_table_add(problems, &symptom);
}

static void check_drops(struct weir_watched_input *w, const struct weir_input_status *input,
                        const struct weir_input_survey *survey, struct weir_problem_table *problems) {
    double decay = exp2(-survey->elapsed / DROPS_HALF_LIFE);
    w->recent_received = w->recent_received * decay + (double)(input->received - w->received);
    w->recent_dropped = w->recent_dropped * decay + (double)(input->dropped - w->dropped);
    if (input->dropped == w->dropped)
        return;
    double share = w->recent_dropped / (w->recent_dropped + w->recent_received);
    if (share < LEAST_DROPPED_SHARE)
        return;
    struct weir_symptom symptom = {WEIR_SUSTAINED_DROPS, input->name};
    snprintf(symptom.detail, sizeof symptom.detail,
             "The figures are too low: the kernel has lately dropped %s of the %s%s%s.",
             weir_show_share(share).text, survey->is_collector ? "datagrams" : "packets",
             *survey->drop_cause ? ", as " : "", survey->drop_cause);
    weir_problem_table_add(problems, &symptom);
}

/* Returns the place of the first exporter whose address is not lower. */
static size_t place_of(const struct weir_input_checks *c, struct weir_addr address) {
    size_t low = 0;
    for (size_t high = c->exporter_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (weir_addr_compare(c->exporters[middle].address, address) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* NULL if there are too many, or without memory. */
static struct weir_watched_exporter *find_or_add(struct weir_input_checks *c, struct weir_addr address) {
    size_t at = place_of(c, address);
    if (at < c->exporter_count && weir_addr_equal(c->exporters[at].address, address))
        return &c->exporters[at];
    if (c->exporter_count == WEIR_MAX_EXPORTERS ||
        !WEIR_GROW(c->exporters, c->exporter_capacity, c->exporter_count + 1))
        return NULL;
    memmove(c->exporters + at + 1, c->exporters + at, (c->exporter_count++ - at) * sizeof *c->exporters);
    c->exporters[at] = (struct weir_watched_exporter){address};
    return &c->exporters[at];
}

static void sum_exporters(struct weir_input_checks *c, const struct weir_input_survey *survey) {
    for (size_t i = 0; i < c->exporter_count; i++) {
        c->exporters[i].before = c->exporters[i].totals;
        c->exporters[i].totals = (struct exporter_totals){0};
    }
    for (size_t i = 0; i < survey->exporter_count; i++) {
        const struct weir_exporter *e = &survey->exporters[i];
        struct weir_watched_exporter *w = find_or_add(c, e->address);
        if (!w)
            continue;
        w->totals.records += e->records;
        w->totals.without_template += e->without_template;
        w->totals.waiting += e->waiting;
        w->totals.last_message = WEIR_MAX(w->totals.last_message, e->last_heard);
    }
}

static void check_templates(const struct weir_watched_exporter *w, const char *name,
                            struct weir_problem_table *problems) {
    if (w->totals.without_template > w->before.without_template)
        weir_problem_table_add(
            problems, &(struct weir_symptom){WEIR_MISSING_TEMPLATES, name,
                                             "Its data cannot be read until it sends their template. Have it "
                                             "repeat its templates every 30 s, and check that they are not "
                                             "lost on the way, as large datagrams can be."});
    else if (w->totals.records > 0 && w->totals.waiting == 0)
        weir_problem_table_end(problems, WEIR_MISSING_TEMPLATES, name, WEIR_PROBLEM_OVER);
}

/* While all ports are quiet, the collector's own problem stands for those of its exporters. */
static void check_exporter(const struct weir_watched_exporter *w, const struct weir_silence *collector,
                           const char *name, struct weir_problem_table *problems) {
    const struct weir_silence *s = &w->silence;
    if (!has_fallen_silent(problems, WEIR_SILENT_EXPORTER, name, s, true) ||
        s->active_seconds < EXPECTED_AFTER || collector->quiet >= s->quiet / 2)
        return;
    struct weir_symptom symptom = silence_symptom(problems, WEIR_SILENT_EXPORTER, name, s);
    snprintf(
        symptom.detail, sizeof symptom.detail, "%s",
        w->totals.last_message > s->last_heard
            ? "It has since sent only templates, options or counters. Check that it meters its interfaces."
            : "Other exports still arrive. Check the device, its export settings, the path from it, and "
              "--allow.");
    weir_problem_table_add(problems, &symptom);
}

static void check_exporters(struct weir_input_checks *c, double elapsed,
                            struct weir_problem_table *problems) {
    bool is_collector_silent = c->collector.quiet >= limit_of(problems, &c->collector, true);
    size_t kept = 0;
    for (size_t i = 0; i < c->exporter_count; i++) {
        struct weir_watched_exporter *w = &c->exporters[i];
        char name[WEIR_ADDR_TEXT];
        bool is_heard = w->totals.records != w->before.records ||
                        w->totals.without_template != w->before.without_template;
        weir_addr_format(w->address, name);
        /* Each gets its whole limit again once exports arrive, and learns no pause from their absence. */
        w->silence.quiet = is_collector_silent ? 0 : w->silence.quiet;
        weir_silence_update(&w->silence, is_heard, problems->now, elapsed);
        w->absence = is_heard ? 0 : w->absence + (is_collector_silent ? 0 : elapsed);
        check_templates(w, name, problems);
        if (w->absence > WEIR_RETIRE_SECONDS) {
            weir_problem_table_end(problems, WEIR_SILENT_EXPORTER, name, WEIR_PROBLEM_RETIRED);
            continue;
        }
        check_exporter(w, &c->collector, name, problems);
        c->exporters[kept++] = *w;
    }
    c->exporter_count = kept;
}

/* The ports count as one, under the name of the first, since one of them may well be spare. */
static void check_collector(const struct weir_input_checks *c, const struct weir_input_survey *survey,
                            struct weir_problem_table *problems) {
    const char *name = survey->inputs[0].name;
    const struct weir_watched_exporter *last = NULL;
    char address[WEIR_ADDR_TEXT], history[96] = "No exporter has ever been heard";
    if (!has_fallen_silent(problems, WEIR_SILENT_INPUT, name, &c->collector, true))
        return;
    for (size_t i = 0; i < c->exporter_count; i++)
        last =
            !last || c->exporters[i].silence.last_heard > last->silence.last_heard ? &c->exporters[i] : last;
    if (last)
        snprintf(history, sizeof history, "The last exporter was %s",
                 weir_addr_format(last->address, address));
    struct weir_symptom symptom = silence_symptom(problems, WEIR_SILENT_INPUT, name, &c->collector);
    snprintf(symptom.detail, sizeof symptom.detail,
             "%s%s. Check the exporters' destination, the firewall of this machine, and --allow.",
             survey->input_count > 1 ? "The other ports get no exports either. " : "", history);
    weir_problem_table_add(problems, &symptom);
}

void weir_input_checks_run(struct weir_input_checks *c, const struct weir_input_survey *survey,
                           struct weir_problem_table *problems) {
    bool is_any_heard = false;
    for (size_t i = 0; i < survey->input_count; i++) {
        struct weir_input_status *input = &survey->inputs[i];
        struct weir_watched_input *w = &c->inputs[i];
        bool is_heard = input->received != w->received;
        is_any_heard |= is_heard;
        weir_silence_update(&w->silence, is_heard, problems->now, survey->elapsed);
        input->last_heard = w->silence.last_heard;
        check_drops(w, input, survey, problems);
        /* An interface that drops all its frames is not silent. */
        w->silence.quiet = input->dropped != w->dropped ? 0 : w->silence.quiet;
        if (!survey->is_collector)
            check_interface(input, &w->silence, problems);
        w->received = input->received;
        w->dropped = input->dropped;
    }
    if (!survey->is_collector || survey->input_count == 0)
        return;
    weir_silence_update(&c->collector, is_any_heard, problems->now, survey->elapsed);
    sum_exporters(c, survey);
    check_exporters(c, survey->elapsed, problems);
    check_collector(c, survey, problems);
}

void weir_input_checks_wire(struct weir_input_checks *c, struct weir_wire *w) {
    weir_silence_wire(w, &c->collector);
    for (size_t i = 0, n = weir_wire_up_to(w, c->exporter_count, WEIR_MAX_EXPORTERS); i < n; i++) {
        struct weir_watched_exporter e = w->reading ? (struct weir_watched_exporter){0} : c->exporters[i];
        weir_wire_addr(w, &e.address);
        weir_silence_wire(w, &e.silence);
        e.absence = (double)weir_wire_up_to(w, (uint64_t)e.absence, WEIR_RETIRE_SECONDS);
        struct weir_watched_exporter *place = w->reading && !w->bad ? find_or_add(c, e.address) : NULL;
        if (place)
            *place = e;
    }
}
