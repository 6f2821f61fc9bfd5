#include "output/render/explanation.h"
#include "output/render/text_findings.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

/* Three digits, or the whole number from 100 up. */
static struct weir_shown show_number(double n) {
    struct weir_shown out;
    if (n >= 100 && n < 1e18)
        return weir_show_count((uint64_t)round(n));
    snprintf(out.text, sizeof out.text, fabs(n) < 0.001 || fabs(n) >= 100 ? "%.0f" : "%.3g", n);
    return out;
}

/* The names of these features and thresholds already say what they count. */
static bool is_plain_number(enum weir_unit unit) {
    return unit == WEIR_UNIT_TIMES || unit == WEIR_UNIT_LOAD || unit == WEIR_UNIT_SAMPLES ||
           unit == WEIR_UNIT_CONVERSATIONS || unit == WEIR_UNIT_SOURCES || unit == WEIR_UNIT_HOSTS ||
           unit == WEIR_UNIT_TARGETS || unit == WEIR_UNIT_PROTOCOLS;
}

static struct weir_shown show_value(double value, enum weir_unit unit) {
    struct weir_shown out;
    if (!isfinite(value))
        snprintf(out.text, sizeof out.text, "undefined");
    else if (unit == WEIR_UNIT_SHARE)
        snprintf(out.text, sizeof out.text, "%s%%", show_number(100 * value).text);
    else if (unit == WEIR_UNIT_PORT)
        snprintf(out.text, sizeof out.text, "%.0f", value);
    else if (is_plain_number(unit))
        out = show_number(value);
    else
        snprintf(out.text, sizeof out.text, "%s %s", show_number(value).text, weir_unit_name(unit));
    return out;
}

/* "load_rate 120 load/s < 200 load/s (many_sources_floor): 60% of that" */
static void print_comparison(const struct weir_comparison *x, const struct weir_terminal *term) {
    const struct weir_feature *feature = weir_feature_at(x->feature);
    char origin[128], margin[64] = "", line[400];
    if (weir_comparison_factor(x))
        snprintf(origin, sizeof origin, "%s %s x %s", x->threshold->name,
                 show_number(x->threshold->value).text, weir_comparison_factor(x));
    else
        snprintf(origin, sizeof origin, "%s", x->threshold->name);
    double ratio = x->observed / x->limit;
    if (x->limit > 0 && ratio > 0 && isfinite(ratio) && feature->unit != WEIR_UNIT_SHARE)
        snprintf(margin, sizeof margin, ratio < 1 ? ": %s%% of that" : ": %s times that",
                 show_number(ratio < 1 ? 100 * ratio : ratio).text);
    snprintf(line, sizeof line, "%s %s %s %s (%s)%s", feature->name,
             show_value(x->observed, feature->unit).text, weir_relation_sign(x->relation),
             show_value(x->limit, feature->unit).text, origin, margin);
    weir_terminal_item(term, 4, line);
}

static void print_step(const struct weir_step *step, const struct weir_terminal *term) {
    static const char *const results[] = {[WEIR_NO_MATCH] = "does not match",
                                          [WEIR_BELOW_FLOOR] = "matches, but is below its floor",
                                          [WEIR_REACHED_FLOOR] = "matches, and reaches its floor"};
    if (step->rule)
        weir_terminal_print(term, WEIR_PLAIN, 2, "Rule %s %s. %s", step->rule->name, results[step->result],
                            step->rule->text);
    else if (step->sign)
        weir_terminal_print(term, WEIR_PLAIN, 2, "Sign %s is evidence of %s. %s", step->sign->name,
                            weir_evidence_kind_name(step->sign->evidence), step->sign->text);
    else
        weir_terminal_print(term, WEIR_PLAIN, 2, "Suppression %s %s. %s", step->suppression->name,
                            step->result == WEIR_LOWERED ? "lowers the confidence" : "holds",
                            step->suppression->text);
    for (unsigned i = 0; i < step->comparison_count; i++)
        print_comparison(&step->comparisons[i], term);
}

/* The rules that did not match are of interest only if none did. */
static void print_steps(const struct weir_logged_verdict *v, const struct weir_terminal *term) {
    struct weir_trace trace;
    weir_judge(&v->features, &trace);
    for (const struct weir_step *step = trace.steps; step < trace.steps + trace.step_count; step++)
        if (step->result != WEIR_NO_MATCH ||
            (v->verdict.outcome == WEIR_NO_RULE_MATCHED && step->comparison_count > 0))
            print_step(step, term);
}

/* In columns, without amounts of 0 and flags that are false. */
static void print_features(const struct weir_features *f, const struct weir_terminal *term) {
    const int indent = 4, name_width = 24, value_width = 24,
              columns = (term->width - indent) / (name_width + value_width);
    int printed = 0, padding = 0;
    bool has_sample = weir_features_have(f, WEIR_STAGE_SAMPLE);
    weir_terminal_print(term, WEIR_PLAIN, 2,
                        "Features, without amounts of 0%s%s:", has_sample ? "; visibility is " : "",
                        has_sample ? weir_visibility_name(f->visibility) : "");
    for (const struct weir_feature *row = weir_feature_table; row < weir_feature_table + weir_feature_count;
         row++) {
        double value = weir_feature_value(row, f);
        if (!weir_feature_is_measured(row, f) || (value == 0 && row->type != WEIR_FEATURE_PORT))
            continue;
        struct weir_shown shown =
            row->type == WEIR_FEATURE_FLAG ? (struct weir_shown){"yes"} : show_value(value, row->unit);
        if (printed > 0 && printed % columns == 0)
            fputc('\n', term->out);
        fprintf(term->out, "%*s", printed % columns == 0 ? indent : padding, "");
        weir_terminal_cell(term, WEIR_FAINT, -name_width, row->name);
        fputs(shown.text, term->out);
        padding = WEIR_MAX(value_width - (int)strlen(shown.text), 1);
        printed++;
    }
    fputc('\n', term->out);
}

static void print_outcome(const struct weir_logged_verdict *closest, const struct weir_terminal *term) {
    const struct weir_verdict *v = &closest->verdict;
    struct weir_shown time = weir_show_time(closest->time);
    if (closest->incident)
        weir_terminal_print(term, WEIR_ALARM, 2, "At %s, rule %s fired%s: incident %016" PRIx64 ".",
                            time.text, v->rule->name, v->doubt ? " with low confidence" : "",
                            closest->incident);
    else if (v->outcome == WEIR_FIRED)
        weir_terminal_print(term, WEIR_ALARM, 2,
                            "At %s, rule %s fired, but %stoo many incidents or vectors were open.", time.text,
                            v->rule->name,
                            v->doubt ? "with low confidence; either it enclosed an open flood, or " : "");
    else if (v->suppression)
        weir_terminal_print(term, WEIR_ACCENT, 2, "It came closest at %s, when suppression %s held it back.",
                            time.text, v->suppression->name);
    else if (v->rule)
        weir_terminal_print(term, WEIR_ACCENT, 2,
                            "It came closest at %s, when it was below the floor of rule %s.", time.text,
                            v->rule->name);
    else
        weir_terminal_print(term, WEIR_ACCENT, 2, "It came closest at %s, when it matched no rule.",
                            time.text);
}

static void print_candidate(const struct weir_logged_candidate *c, const struct weir_terminal *term) {
    char subject[WEIR_ADDR_TEXT], traffic[WEIR_CANDIDATE_TEXT], title[WEIR_ADDR_TEXT + 32],
        reasons[WEIR_LOGGED_REASONS * 80] = "";
    snprintf(title, sizeof title, "%s candidate %s", c->kind == WEIR_FLOOD ? "Flood" : "Scan",
             weir_prefix_format_short(c->key.subject, subject));
    weir_terminal_heading(term, title, weir_logged_candidate_traffic(c, traffic));
    for (const struct weir_logged_reason *r = c->reasons; r < c->reasons + WEIR_LOGGED_REASONS && r->name;
         r++)
        snprintf(reasons + strlen(reasons), sizeof reasons - strlen(reasons), "%s%s (%s)",
                 *reasons ? ", " : "", r->name, weir_show_count(r->count).text);
    weir_terminal_print(term, WEIR_PLAIN, 2, "A candidate from %s to %s. Verdicts: %s.",
                        weir_show_time(c->first).text, weir_show_time(c->last).text, reasons);
    print_outcome(&c->closest, term);
    print_steps(&c->closest, term);
    print_features(&c->closest.features, term);
}

static void print_packets(struct weir_packets_both_ways packets, const char *which,
                          const struct weir_terminal *term) {
    const int width = 14;
    weir_terminal_cell(term, WEIR_PLAIN, width, weir_show_count(packets.to).text);
    weir_terminal_cell(term, WEIR_PLAIN, width, weir_show_count(packets.from).text);
    fprintf(term->out, "  %s\n", which);
}

static void print_traffic(const struct weir_target_traffic *t, const struct weir_terminal *term) {
    char which[64];
    weir_terminal_heading(term, "Packets", "how the detector counted them");
    weir_terminal_cell(term, WEIR_FAINT, 0, "      received          sent");
    fputc('\n', term->out);
    print_packets(t->all, "in all", term);
    print_packets(t->unanswered, "counted towards floods, as unanswered", term);
    print_packets(t->probes, "counted as failed probes", term);
    for (enum weir_exemption why = 0; why < WEIR_EXEMPTIONS; why++) {
        snprintf(which, sizeof which, "exempt as %s", weir_exemptions[why].name);
        if (t->exempt[why].to || t->exempt[why].from)
            print_packets(t->exempt[why], which, term);
    }
    for (enum weir_exemption why = 0; why < WEIR_EXEMPTIONS; why++)
        if (t->exempt[why].to || t->exempt[why].from)
            weir_terminal_print(term, WEIR_FAINT, 2, "%s: %s.", weir_exemptions[why].name,
                                weir_exemptions[why].packets);
}

/* Whether a candidate only repeats one for a narrower subject: the same traffic is counted at each level. */
static bool repeats_narrower(const struct weir_explanation *e, const struct weir_logged_candidate *c) {
    if (c->kind != WEIR_FLOOD || c->closest.verdict.outcome != WEIR_SCREENED_OUT)
        return false;
    for (const struct weir_logged_candidate *other = e->candidates; other < e->candidates + e->count; other++)
        if (other->key.vector == c->key.vector && other->key.detail == c->key.detail &&
            other->key.level < c->key.level && weir_prefix_encloses(c->key.subject, other->key.subject) &&
            other->first <= c->last && c->first <= other->last)
            return true;
    return false;
}

static void print_candidates(const struct weir_explanation *e, size_t most,
                             const struct weir_terminal *term) {
    size_t distinct = 0;
    for (const struct weir_logged_candidate *c = e->candidates; c < e->candidates + e->count; c++)
        if (!repeats_narrower(e, c) && distinct++ < most)
            print_candidate(c, term);
    fputc('\n', term->out);
    if (distinct > most)
        weir_terminal_print(
            term, WEIR_FAINT, 0, "Candidates that came no closer to an incident: %s more; %s lists them.",
            weir_show_count(distinct - most).text, e->traffic ? "--top" : "the parameter top");
    if (distinct < e->count)
        weir_terminal_print(
            term, WEIR_FAINT, 0,
            "Candidates on wider prefixes, for the same packets: %s more; the JSON lists them.",
            weir_show_count(e->count - distinct).text);
    if (e->forgotten)
        weir_terminal_print(term, WEIR_FAINT, 0, "Older candidates%s that are no longer kept: %s.",
                            e->traffic ? "" : ", on any address,", weir_show_count(e->forgotten).text);
}

static void print_incidents(const struct weir_explanation *e, const struct weir_incident *incidents,
                            size_t count, const struct weir_terminal *term) {
    char text[WEIR_HEADLINE_TEXT];
    bool found = false;
    weir_terminal_cell(term, WEIR_BOLD, 0, weir_prefix_format_short(e->target, text));
    fputc('\n', term->out);
    for (const struct weir_incident *i = incidents; i && i < incidents + count; i++) {
        if (!weir_prefix_overlaps(i->subject, e->target))
            continue;
        weir_terminal_print(term, weir_incident_style(i), 2, "Incident %016" PRIx64 ": %s%s, from %s for %s.",
                            i->id, weir_incident_headline(i, text), weir_confidence_mark(i),
                            weir_show_time(i->start).text, weir_show_duration(i->end - i->start).text);
        found = true;
    }
    if (!found)
        weir_terminal_print(term, WEIR_PLAIN, 2, "It is the subject of no %sincident.",
                            e->traffic ? "" : "open ");
}

void weir_explanation_text(const struct weir_explanation *e, const struct weir_incident *incidents,
                           size_t incident_count, size_t most, const struct weir_terminal *term) {
    print_incidents(e, incidents, incident_count, term);
    if (e->count == 0)
        weir_terminal_print(term, WEIR_PLAIN, 2,
                            "%s. A flood candidate takes a recent unanswered load of %.0f above %.0f times "
                            "the usual load, and a scan "
                            "candidate %.0f failed probes. A scan is explained under its source's address.",
                            e->traffic ? "It was never judged as a candidate"
                                       : "It is not among the recent candidates",
                            WEIR_THRESHOLD(flood_candidate_load), WEIR_THRESHOLD(flood_candidate_times_usual),
                            WEIR_THRESHOLD(scan_candidate_failures));
    if (e->traffic)
        print_traffic(e->traffic, term);
    print_candidates(e, most, term);
    weir_terminal_print(term, WEIR_FAINT, 0, "Times are in %s. Load is packets plus bytes/%d.",
                        weir_show_zone_name(), WEIR_BYTES_PER_LOAD);
}
