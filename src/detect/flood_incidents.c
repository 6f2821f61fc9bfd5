#include "detect/flood_incidents.h"

#include <math.h>

#include "detect/feature_extraction.h"
#include "detect/flood_candidates.h"
#include "detect/incident_description.h"
#include "detect/incident_rates.h"

static bool is_over_limit(const struct weir_candidate *c) {
    return c->rule->pattern == WEIR_OVER_LIMIT;
}

/* A limit is only ever an incident's sole vector. */
static bool is_only_a_limit(const struct weir_open_incident *o) {
    return is_over_limit(o->vectors[0]);
}

static struct weir_candidate *same_vector_in(const struct weir_open_incident *o,
                                             const struct weir_candidate *c) {
    return weir_open_incident_vector(o, c->key.vector, c->key.detail);
}

/*
 * Widens `own` to take in floods of the same vector nearby. An attack that walks through a network, or whose
 * first second showed only a part of it, is one event.
 */
static struct weir_prefix with_neighbours(const struct weir_detect_context *x, const struct weir_candidate *c,
                                          struct weir_prefix own) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_FLOOD];
    struct weir_prefix adjacent = own, all = own;
    bool is_host = weir_prefix_host_bits(own) == 0;
    struct weir_prefix neighbourhood =
        weir_prefix_of(own.addr, weir_level_len(own.addr, is_host ? 1 : WEIR_LEVELS - 1));
    unsigned neighbours = 1;
    for (uint32_t i = 0; i < open->count && !is_over_limit(c); i++) {
        struct weir_prefix other = open->items[i]->incident.subject;
        if (!weir_prefix_encloses(neighbourhood, other) || !same_vector_in(open->items[i], c))
            continue;
        neighbours++;
        all = weir_prefix_common(all, other);
        if (!is_host && weir_prefix_host_bits(other) &&
            weir_prefix_common(own, other).len + WEIR_THRESHOLD(merge_distance) >=
                WEIR_MIN(own.len, other.len))
            adjacent = weir_prefix_common(adjacent, other);
    }
    return neighbours >= WEIR_THRESHOLD(merge_neighbours) ? all : adjacent;
}

/* The candidate becomes a vector of the incident, is merged into one, or is removed. A flood replaces a
 * limit. */
static void add_vector(struct weir_detect_context *x, struct weir_open_incident *o,
                       struct weir_candidate *c) {
    struct weir_candidate *same = same_vector_in(o, c);
    if (o->vector_count > 0 && is_only_a_limit(o) && !is_over_limit(c)) {
        weir_candidate_table_remove(&x->candidates, o->vectors[0]);
        o->vector_count = 0;
    }
    if (same) {
        weir_stats_merge(&same->stats, &c->stats, &x->random);
        same->start = WEIR_MIN(same->start, c->start);
        same->end = WEIR_MAX(same->end, c->end);
        same->last_active = WEIR_MAX(same->last_active, c->last_active);
        same->usual_load_rate += c->usual_load_rate;
    }
    if (same || (o->vector_count > 0 && is_over_limit(c)) || !weir_open_incident_add(o, c))
        weir_candidate_table_remove(&x->candidates, c);
}

/* The incident for `subject`: one that encloses it, the oldest inside it (which takes the others over), or a
 * new one. */
static struct weir_open_incident *incident_for(struct weir_detect_context *x, struct weir_prefix subject) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_FLOOD];
    struct weir_open_incident *kept = weir_incident_table_find(&x->incidents, WEIR_FLOOD, subject);
    if (kept)
        return kept;
    for (uint32_t i = 0; i < open->count; i++)
        if (weir_prefix_encloses(subject, open->items[i]->incident.subject) &&
            (!kept || open->items[i]->incident.detected < kept->incident.detected))
            kept = open->items[i];
    if (!kept)
        return weir_incident_table_open(&x->incidents, WEIR_FLOOD, subject, x->now + x->lag);
    for (uint32_t i = open->count; i-- > 0;) {
        struct weir_open_incident *o = open->items[i];
        if (o == kept || !weir_prefix_encloses(subject, o->incident.subject))
            continue;
        weir_incident_describe(x, o);
        o->incident.merged_into = kept->incident.id;
        for (unsigned j = 0; j < o->vector_count; j++)
            add_vector(x, kept, o->vectors[j]);
        weir_incident_table_close(&x->incidents, o);
    }
    kept->incident.subject = subject;
    return kept;
}

/* Candidates at other levels have counted the same packets. They must neither raise them again nor learn
 * them. */
static void drop_other_levels(struct weir_detect_context *x, const struct weir_candidate *fired,
                              struct weir_prefix subject) {
    WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_FLOOD) {
        if (c->in_incident || !weir_prefix_overlaps(c->key.subject, subject) ||
            c->key.vector != fired->key.vector || c->key.detail != fired->key.detail)
            continue;
        struct weir_baseline *baseline = weir_candidate_detach(x, c);
        if (baseline)
            baseline->recent = 0;
        if (baseline && c != fired)
            weir_candidate_table_remove(&x->candidates, c);
    }
}

/* The sources of a flood may have become scan candidates through the same packets. */
static void drop_scans_of(struct weir_detect_context *x, struct weir_prefix victim) {
    WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_SCAN) {
        if (c->in_incident || c->stats.sample.count == 0)
            continue;
        struct weir_features f = {.kind = WEIR_SCAN,
                                  .measured = WEIR_STAGE_BIT(WEIR_STAGE_ENDING),
                                  .victim_share = weir_packet_sample_sent_to(&c->stats.sample, victim)};
        struct weir_verdict v = weir_judge(&f, NULL);
        if (v.suppression) {
            weir_context_note_verdict(x, c, &f, &v, NULL);
            weir_candidate_drop(x, c);
        }
    }
}

/* Asks the rules again, with the features of the incident that the candidate would join. */
static struct weir_verdict judge_with_incident(const struct weir_detect_context *x,
                                               const struct weir_candidate *c, struct weir_prefix subject,
                                               struct weir_features *f) {
    const struct weir_open_incident *o = weir_incident_table_find(&x->incidents, WEIR_FLOOD, subject);
    f->measured |= WEIR_STAGE_BIT(WEIR_STAGE_INCIDENT);
    f->has_incident = o != NULL;
    f->joins_flood = o && !is_only_a_limit(o);
    f->peak_share = o ? weir_volume_load(c->stats.peak) / weir_volume_load(o->vectors[0]->stats.peak) : 0;
    return weir_judge(f, NULL);
}

static void judge(struct weir_detect_context *x, struct weir_candidate *c) {
    struct weir_features f;
    struct weir_verdict v = weir_measure_and_judge(x, c, &f);
    struct weir_open_incident *o = NULL;
    if (v.outcome == WEIR_FIRED) {
        c->rule = v.rule;
        struct weir_prefix subject = with_neighbours(x, c, f.subject);
        v = judge_with_incident(x, c, subject, &f);
        o = v.outcome == WEIR_FIRED ? incident_for(x, subject) : NULL;
        x->candidates.ran_out[WEIR_FLOOD] |= v.outcome == WEIR_FIRED && !o;
    }
    weir_context_note_verdict(x, c, &f, &v, o);
    if (!o)
        return;
    c->floor = v.floor;
    c->link_share = f.link_share;
    c->start = weir_stats_start(&c->stats);
    c->end = weir_stats_end(&c->stats);
    c->last_active = x->age;
    drop_other_levels(x, c, o->incident.subject);
    if (!is_over_limit(c))
        drop_scans_of(x, o->incident.subject);
    add_vector(x, o, c);
}

/* The candidate was harmless, so its traffic goes into the baseline after all. */
static void expire(struct weir_detect_context *x, struct weir_candidate *c) {
    struct weir_baseline *baseline = weir_candidate_detach(x, c);
    if (baseline && c->key.vector != &weir_limit_vector)
        baseline->unanswered += (float)weir_volume_load(c->stats.volume);
    weir_candidate_table_remove(&x->candidates, c);
}

static bool is_active(const struct weir_detect_context *x, const struct weir_candidate *c) {
    if (is_over_limit(c))
        return weir_limit_share(&x->options, c->stats.latest.volume) >= WEIR_THRESHOLD(limit_floor);
    return weir_volume_load(c->stats.latest.volume) >=
           WEIR_THRESHOLD(flood_active_times_usual) * c->usual_load_rate +
               WEIR_THRESHOLD(flood_active_floor_share) * c->floor;
}

/* Has a suppression if the incident's traffic is to be accepted as usual. */
static struct weir_verdict judge_ending(const struct weir_detect_context *x,
                                        const struct weir_open_incident *o, struct weir_features *f) {
    const struct weir_candidate *c = o->vectors[0];
    *f = (struct weir_features){
        .kind = WEIR_FLOOD,
        .measured = WEIR_STAGE_BIT(WEIR_STAGE_ENDING),
        .vector = c->key.vector,
        .duration = o->vector_count == 1 && c->rule->pattern == WEIR_FEW_SOURCES ? x->age - c->opened : 0,
        .new_share = weir_share_of(c->stats.new_flows, c->stats.volume.packets)};
    return weir_judge(f, NULL);
}

void weir_flood_close(struct weir_detect_context *x, struct weir_open_incident *o) {
    struct weir_features f;
    struct weir_verdict ending = judge_ending(x, o, &f);
    if (ending.suppression)
        weir_context_note_verdict(x, o->vectors[0], &f, &ending, NULL);
    weir_incident_describe(x, o);
    for (unsigned i = 0; i < o->vector_count; i++) { /* the baselines have decayed meanwhile: restores them */
        struct weir_candidate *c = o->vectors[i];
        struct weir_baseline *baseline =
            weir_baselines_get(&x->baselines[WEIR_FLOOD], c->baseline_key, x->age);
        double usual = ending.suppression ? weir_volume_load(c->stats.volume) / weir_stats_duration(&c->stats)
                                          : c->usual_load_rate;
        if (baseline)
            baseline->unanswered =
                fmaxf(baseline->unanswered, (float)(usual * weir_baseline_seconds(x->history)));
        weir_candidate_table_remove(&x->candidates, c);
    }
    weir_incident_table_close(&x->incidents, o);
}

static void update_incidents(struct weir_detect_context *x) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_FLOOD];
    for (uint32_t i = open->count; i-- > 0;) {
        struct weir_open_incident *o = open->items[i];
        struct weir_features f;
        for (unsigned j = 0; j < o->vector_count; j++) {
            struct weir_candidate *c = o->vectors[j];
            c->bypasses_conntrack = (double)c->stats.latest.records >= WEIR_THRESHOLD(flood_bypass_records);
            if (is_active(x, c)) {
                c->last_active = x->age;
                c->end = weir_stats_end(&c->stats);
            }
        }
        weir_incident_update_rates(x, o);
        if (x->age - weir_open_incident_last_active(o) >= WEIR_THRESHOLD(incident_quiet) ||
            judge_ending(x, o, &f).suppression)
            weir_flood_close(x, o);
    }
}

static bool awaits_verdict(const struct weir_candidate *c) {
    return !c->in_incident && c->stats.latest.records > 0;
}

void weir_floods_judge(struct weir_detect_context *x) {
    for (unsigned level = WEIR_LEVELS;
         level-- > 0;) /* the widest first, so that a prefix is not taken for its hosts */
        WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_FLOOD)
            if (c->key.level == level && awaits_verdict(c))
                judge(x, c);
    WEIR_FOR_EACH_CANDIDATE(c, &x->candidates,
                            WEIR_FLOOD) /* fragments again, as their flood may just have opened */
        if (c->key.vector->is_fragment && awaits_verdict(c))
            judge(x, c);
    double life = x->candidates.ran_out[WEIR_FLOOD] ? WEIR_THRESHOLD(flood_candidate_short_life)
                                                    : WEIR_THRESHOLD(flood_candidate_life);
    WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_FLOOD)
        if (!c->in_incident && x->age - c->opened >= life)
            expire(x, c);
    update_incidents(x);
}
