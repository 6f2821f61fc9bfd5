#include "detect/flood_incidents.h"

#include <math.h>

#include "detect/feature_extraction.h"
#include "detect/flood_candidates.h"
#include "detect/flood_filters.h"
#include "detect/flood_life.h"
#include "detect/incident_description.h"
#include "detect/scan_incidents.h"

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
    for (uint32_t i = 0; i < open->count && !is_over_limit(c) && !c->doubt && !c->key.vector->is_answered;
         i++) {
        struct weir_prefix other = open->items[i]->incident.subject;
        if (!weir_prefix_encloses(neighbourhood, other) || !same_vector_in(open->items[i], c) ||
            open->items[i]->incident.confidence == WEIR_LOW_CONFIDENCE)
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
        weir_candidate_drop(x, c);
}

/* The incident for `subject`: one that encloses it, the oldest inside it (which takes the others over), or a
 * new one. */
static struct weir_open_incident *incident_for(struct weir_detect_context *x, struct weir_prefix subject,
                                               enum weir_confidence confidence) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_FLOOD];
    struct weir_open_incident *kept = weir_incident_table_find(&x->incidents, WEIR_FLOOD, subject);
    if (kept)
        return kept;
    for (uint32_t i = 0; i < open->count; i++)
        if (weir_prefix_encloses(subject, open->items[i]->incident.subject) &&
            (!kept || open->items[i]->incident.detected < kept->incident.detected))
            kept = open->items[i];
    if (kept && confidence == WEIR_LOW_CONFIDENCE) /* a doubt must not widen what is known */
        return NULL;
    if (!kept)
        return weir_incident_table_open(&x->incidents, WEIR_FLOOD, subject, confidence, x->now + x->lag);
    for (uint32_t i = open->count; i-- > 0;) {
        struct weir_open_incident *o = open->items[i];
        if (o == kept || !weir_prefix_encloses(subject, o->incident.subject))
            continue;
        weir_flood_filters_conclude(x, o);
        weir_incident_describe(x, o);
        o->incident.merged_into = kept->incident.id;
        for (unsigned j = 0; j < o->vector_count; j++)
            add_vector(x, kept, o->vectors[j]);
        weir_incident_table_close(&x->incidents, o);
    }
    kept->incident.subject = subject;
    kept->sensor_filters_at = 0;
    return kept;
}

/* Candidates at other levels have counted the same packets. They must neither raise them again nor learn
 * them. */
static void drop_other_levels(struct weir_detect_context *x, const struct weir_candidate *fired,
                              struct weir_prefix subject) {
    WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_FLOOD) {
        if (c->in_incident || c->key.vector->is_answered || !weir_prefix_overlaps(c->key.subject, subject) ||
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
    f->has_incident = o && o->incident.confidence == WEIR_HIGH_CONFIDENCE;
    f->joins_flood = o && weir_open_incident_is_sure_flood(o);
    f->peak_share = o ? weir_volume_load(c->stats.peak) / weir_volume_load(o->vectors[0]->stats.peak) : 0;
    return weir_judge(f, NULL);
}

/* One event is one incident, so a scan whose probes go to the victim becomes part of the flood. */
static void take_over_scans(struct weir_detect_context *x, const struct weir_open_incident *flood,
                            const struct weir_candidate *c) {
    const struct weir_open_incidents *scans = &x->incidents.open[WEIR_SCAN];
    for (uint32_t i = scans->count; i-- > 0;) {
        struct weir_open_incident *o = scans->items[i];
        double part = WEIR_THRESHOLD(part_of_flood_share);
        if (weir_packet_sample_sent_to(&o->vectors[0]->stats.sample, flood->incident.subject) >= part &&
            weir_packet_sample_sent_by(&c->stats.sample, o->incident.subject) > 0 &&
            x->age - weir_open_incident_last_active(o) <= WEIR_THRESHOLD(flood_candidate_short_life)) {
            o->incident.merged_into = flood->incident.id;
            weir_scan_close(x, o);
        }
    }
}

/* Its filter must not take what may be harmless, so the incident loses its unsure vectors. */
static void raise_confidence(struct weir_detect_context *x, struct weir_open_incident *o) {
    unsigned kept = 0;
    for (unsigned i = 0; i < o->vector_count; i++)
        if (o->vectors[i]->doubt)
            weir_flood_candidate_expire(x, o->vectors[i]);
        else
            o->vectors[kept++] = o->vectors[i];
    o->vector_count = kept;
    weir_incident_confirm(&o->incident, x->now + x->lag);
}

/* A sure flood is another event than an unsure one that has gone on for a while, or is on another subject. */
static void close_unsure_floods(struct weir_detect_context *x, struct weir_prefix subject) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_FLOOD];
    for (uint32_t i = open->count; i-- > 0;) {
        struct weir_open_incident *o = open->items[i];
        if (o->incident.confidence == WEIR_LOW_CONFIDENCE &&
            weir_prefix_overlaps(subject, o->incident.subject) &&
            (!weir_flood_candidate_is_young(x, o->vectors[0]) || o->earlier_start ||
             subject.len != o->incident.subject.len))
            weir_flood_accept(x, o);
    }
}

static void keep_verdict(struct weir_candidate *c, const struct weir_verdict *v,
                         const struct weir_features *f) {
    c->rule = v->rule;
    c->floor = v->floor;
    c->signs = v->signs;
    c->doubt = v->doubt;
    c->features = *f;
}

static void join(struct weir_detect_context *x, struct weir_open_incident *o, struct weir_candidate *c) {
    c->start = weir_stats_start(&c->stats);
    c->end = weir_stats_end(&c->stats);
    c->last_active = x->age;
    if (!c->doubt && o->incident.confidence == WEIR_LOW_CONFIDENCE)
        raise_confidence(x, o);
    drop_other_levels(x, c, o->incident.subject);
    if (!is_over_limit(c) && !c->doubt) {
        drop_scans_of(x, o->incident.subject);
        take_over_scans(x, o, c);
    }
    add_vector(x, o, c);
}

/* Its subject's profile keeps the surge apart from the past for another second. */
static void hold_profile(struct weir_detect_context *x, struct weir_candidate *c) {
    const struct weir_packet_sample *sample = &c->stats.sample;
    if (c->key.vector == &weir_limit_vector)
        return;
    if (c->key.vector->is_tcp && !c->key.vector->is_answered && c->stats.latest.records > 0) {
        unsigned to_client = 0;
        for (unsigned i = 0; i < sample->count; i++)
            to_client +=
                weir_profile_group_of(&x->service_ports, &sample->items[i].flow, false) == WEIR_TCP_CLIENT;
        c->group = to_client * 2 > sample->count ? WEIR_TCP_CLIENT : WEIR_TCP_SERVER;
    }
    struct weir_profile *p = c->is_calm ? NULL : weir_candidate_profile(x, c);
    if (p)
        p->hold_until = WEIR_MAX(p->hold_until, x->age + 1);
}

/* Whether the profile has learnt a part of the surge as usual, so that it can no longer tell what the surge
 * is. */
static bool has_outlived_profile(const struct weir_detect_context *x, const struct weir_candidate *c) {
    const struct weir_profile *p = c->key.vector == &weir_limit_vector ? NULL : weir_candidate_profile(x, c);
    return p && !p->is_flooded && p->since > c->opened + WEIR_THRESHOLD(profile_surge_wait) &&
           (weir_stats_are_sampled(&c->stats) || c->key.vector->is_answered) && c->key.vector->is_tcp;
}

static struct weir_verdict measure_and_judge(const struct weir_detect_context *x, struct weir_candidate *c,
                                             struct weir_features *f) {
    struct weir_verdict v = weir_measure_and_judge(x, c, f);
    if (f->sources >= WEIR_THRESHOLD(many_sources) && x->age - c->opened < WEIR_THRESHOLD(peer_delay)) {
        c->early_familiar_share = f->familiar_share;
        c->early_usual_familiar_share = f->usual_familiar_share;
    }
    return v;
}

static void judge(struct weir_detect_context *x, struct weir_candidate *c) {
    if (has_outlived_profile(x, c)) {
        weir_flood_candidate_expire(x, c);
        return;
    }
    struct weir_features f;
    struct weir_verdict v = measure_and_judge(x, c, &f);
    struct weir_open_incident *o = NULL;
    c->is_calm = weir_verdict_is_calm(&v);
    c->stands_out = f.link_share >= WEIR_THRESHOLD(notable_link_share);
    c->is_explained =
        v.outcome == WEIR_SUPPRESSED || (v.suppression && v.suppression->stage == WEIR_STAGE_SAMPLE);
    if (v.outcome == WEIR_FIRED) {
        keep_verdict(c, &v, &f);
        struct weir_prefix subject = with_neighbours(x, c, f.subject);
        v = judge_with_incident(x, c, subject, &f);
        if (v.outcome == WEIR_FIRED && !v.doubt)
            close_unsure_floods(x, subject);
        o = v.outcome == WEIR_FIRED ? incident_for(x, subject, weir_candidate_confidence(c)) : NULL;
        x->candidates.ran_out[WEIR_FLOOD] |= v.outcome == WEIR_FIRED && !o && !v.doubt;
    }
    weir_context_note_verdict(x, c, &f, &v, o);
    if (o)
        join(x, o, c);
}

/* More evidence may turn up in an unsure flood's first seconds. */
static void judge_again(struct weir_detect_context *x, struct weir_open_incident *o) {
    for (unsigned i = 0; i < o->vector_count; i++) {
        struct weir_candidate *c = o->vectors[i];
        struct weir_features f;
        if (!weir_flood_candidate_is_young(x, c) || c->stats.latest.records == 0)
            continue;
        struct weir_verdict v = measure_and_judge(x, c, &f);
        if (v.outcome != WEIR_FIRED || v.doubt)
            continue;
        keep_verdict(c, &v, &f);
        raise_confidence(x, o);
        drop_scans_of(x, o->incident.subject);
        take_over_scans(x, o, c);
        weir_context_note_verdict(x, c, &f, &v, o);
        return;
    }
}

static bool awaits_verdict(const struct weir_candidate *c) {
    return !c->in_incident && c->stats.latest.records > 0;
}

/* The widest first, so that a prefix is not taken for its hosts. Fragments and answered floods depend on what
 * else has been found, and so come last. */
static void judge_all(struct weir_detect_context *x) {
    for (unsigned level = WEIR_LEVELS; level-- > 0;)
        WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_FLOOD)
            if (c->key.level == level && awaits_verdict(c) && !c->key.vector->is_answered)
                judge(x, c);
    WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_FLOOD)
        if ((c->key.vector->is_fragment || c->key.vector->is_answered) && awaits_verdict(c))
            judge(x, c);
}

/* Only a few can stand out on the link, so those keep their place when places are short. */
static bool has_expired(const struct weir_detect_context *x, const struct weir_candidate *c) {
    bool is_in_the_way = x->candidates.ran_out[WEIR_FLOOD] ||
                         (c->is_explained && weir_candidate_table_is_crowded(&x->candidates));
    bool is_dispensable = c->is_calm || (is_in_the_way && !c->stands_out);
    return !c->in_incident &&
           (!weir_flood_candidate_is_young(x, c) ||
            (is_dispensable && x->age - c->opened >= WEIR_THRESHOLD(flood_candidate_short_life)));
}

void weir_floods_judge(struct weir_detect_context *x) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_FLOOD];
    WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_FLOOD)
        weir_flood_candidate_end_second(x, c);
    for (uint32_t i = 0; i < open->count; i++)
        if (open->items[i]->incident.confidence == WEIR_LOW_CONFIDENCE)
            judge_again(x, open->items[i]);
    judge_all(x);
    weir_floods_update(x);
    WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_FLOOD) {
        c->previous_load = weir_volume_load(c->stats.latest.volume);
        c->recent_opens /= 2;
        if (weir_flood_candidate_is_young(x, c) && (!c->in_incident || c->doubt))
            hold_profile(x, c);
        if (has_expired(x, c))
            weir_flood_candidate_expire(x, c);
    }
}
