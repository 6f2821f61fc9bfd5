#include "detect/scan_incidents.h"

#include <math.h>

#include "detect/feature_extraction.h"
#include "detect/incident_description.h"
#include "detect/incident_rates.h"

void weir_scan_close(struct weir_detect_context *x, struct weir_open_incident *o) {
    weir_incident_describe(x, o);
    for (unsigned i = 0; i < o->vector_count; i++) {
        struct weir_baseline *baseline = weir_candidate_detach(x, o->vectors[i]);
        if (baseline)
            baseline->unanswered = 0;
        weir_candidate_table_remove(&x->candidates, o->vectors[i]);
    }
    weir_incident_table_close(&x->incidents, o);
}

/* Closes the scan that has been quiet the longest, unless even that one is recent. */
static bool make_room(struct weir_detect_context *x) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_SCAN];
    struct weir_open_incident *quietest = open->items[0];
    for (uint32_t i = 1; i < open->count; i++)
        if (weir_open_incident_last_active(open->items[i]) < weir_open_incident_last_active(quietest))
            quietest = open->items[i];
    x->candidates.ran_out[WEIR_SCAN] = true;
    if (x->age - weir_open_incident_last_active(quietest) < WEIR_THRESHOLD(incident_quiet))
        return false;
    weir_scan_close(x, quietest);
    return true;
}

static struct weir_open_incident *incident_for(struct weir_detect_context *x, struct weir_prefix scanner,
                                               enum weir_confidence confidence) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_SCAN];
    struct weir_open_incident *o = weir_incident_table_find(&x->incidents, WEIR_SCAN, scanner);
    if (o || (open->count == open->capacity && !make_room(x)))
        return o;
    return weir_incident_table_open(&x->incidents, WEIR_SCAN, scanner, confidence, x->now + x->lag);
}

/* Returns the incident that the candidate has joined, or NULL if there was no room. */
static struct weir_open_incident *raise_scan(struct weir_detect_context *x, struct weir_candidate *c) {
    struct weir_open_incident *o = incident_for(x, c->key.subject, weir_candidate_confidence(c));
    if (!o || !weir_open_incident_add(o, c))
        return NULL;
    if (!c->doubt)
        weir_incident_confirm(&o->incident, x->now + x->lag);
    c->end = weir_stats_end(&c->stats);
    WEIR_FOR_EACH_CANDIDATE(other, &x->candidates,
                            WEIR_SCAN) /* those of other scopes have counted the same probes */
        if (!other->in_incident && other->key.scope != c->key.scope &&
            weir_addr_equal(other->key.subject.addr, c->key.subject.addr))
            weir_candidate_drop(x, other);
    return o;
}

static void judge(struct weir_detect_context *x, struct weir_candidate *c) {
    struct weir_features f;
    struct weir_verdict v = weir_measure_and_judge(x, c, &f);
    c->unjudged = 0;
    c->rule = v.outcome == WEIR_FIRED ? v.rule : NULL;
    c->floor = v.floor;
    c->doubt = v.doubt;
    c->features = f;
    weir_context_note_verdict(x, c, &f, &v, c->rule ? raise_scan(x, c) : NULL);
}

/* When candidates run out, those that have found the least for their time make room. */
static bool has_expired(const struct weir_detect_context *x, const struct weir_candidate *c) {
    double idle = x->age - c->last_active, seconds = x->age - c->opened;
    if (x->candidates.ran_out[WEIR_SCAN] && seconds > WEIR_THRESHOLD(narrow_scan_delay))
        return idle > WEIR_THRESHOLD(incident_quiet) ||
               (double)c->stats.new_flows > WEIR_THRESHOLD(scan_candidate_attempts) ||
               (double)weir_stats_distinct(&c->stats, WEIR_DISTINCT_TARGETS).value *
                       WEIR_THRESHOLD(scan_candidate_target_gap) <
                   seconds;
    return idle > WEIR_THRESHOLD(scan_candidate_idle) || seconds > WEIR_THRESHOLD(scan_candidate_life);
}

static void update_candidate(struct weir_detect_context *x, struct weir_candidate *c) {
    c->unjudged += c->stats.latest.records;
    if (c->stats.latest.records)
        c->last_active = x->age;
    if (c->unjudged && (x->age - c->opened >= WEIR_THRESHOLD(scan_verdict_delay) || x->input_ends))
        judge(x, c);
    else if (c->rule) /* it fired earlier, when there was no room */
        raise_scan(x, c);
    if (!c->in_incident && has_expired(x, c))
        weir_candidate_drop(x, c);
}

/* An unsure scan becomes sure when it grows. */
static void judge_again(struct weir_detect_context *x, struct weir_open_incident *o,
                        struct weir_candidate *c) {
    struct weir_features f;
    struct weir_verdict v = weir_measure_and_judge(x, c, &f);
    if (v.outcome != WEIR_FIRED || v.doubt)
        return;
    c->rule = v.rule;
    c->floor = v.floor;
    c->doubt = NULL;
    c->features = f;
    weir_incident_confirm(&o->incident, x->now + x->lag);
    weir_context_note_verdict(x, c, &f, &v, o);
}

/* Notes the last second's activity of an incident's vector. False once it has been quiet for too long. */
static bool update_vector(const struct weir_detect_context *x, struct weir_candidate *c) {
    double mean_rate = (double)c->stats.records / weir_stats_duration(&c->stats),
           quiet = x->age - c->last_active;
    double least_rate =
        fmin(mean_rate / WEIR_THRESHOLD(scan_active_slowdown), WEIR_THRESHOLD(scan_active_rate));
    c->unjudged += c->stats.latest.records;
    if (c->stats.latest.records && (double)c->unjudged >= least_rate * quiet) {
        c->unjudged = 0;
        c->last_active = x->age;
        c->end = weir_stats_end(&c->stats);
    }
    double pause = fmax(WEIR_THRESHOLD(incident_quiet), WEIR_THRESHOLD(scan_pause_gaps) / mean_rate);
    return x->age - c->last_active < fmin(pause, WEIR_THRESHOLD(scan_longest_pause));
}

void weir_scans_judge(struct weir_detect_context *x) {
    for (enum weir_scan_scope scope = 0; scope < WEIR_SCAN_SCOPES; scope++)
        WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_SCAN)
            if (!c->in_incident && c->key.scope == scope)
                update_candidate(x, c);
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_SCAN];
    for (uint32_t i = open->count; i-- > 0;) {
        struct weir_open_incident *o = open->items[i];
        bool goes_on = false;
        for (unsigned j = 0; j < o->vector_count; j++) {
            if (o->incident.confidence == WEIR_LOW_CONFIDENCE && o->vectors[j]->stats.latest.new_flows > 0)
                judge_again(x, o, o->vectors[j]);
            goes_on |= update_vector(x, o->vectors[j]);
        }
        weir_incident_update_rates(x, o);
        if (!goes_on)
            weir_scan_close(x, o);
    }
}
