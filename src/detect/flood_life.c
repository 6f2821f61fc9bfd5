#include "detect/flood_life.h"

#include <math.h>

#include "detect/flood_candidates.h"
#include "detect/flood_filters.h"
#include "detect/incident_description.h"
#include "detect/incident_rates.h"

static double mean_load(const struct weir_candidate *c) {
    return weir_volume_load(c->stats.volume) / weir_stats_duration(&c->stats);
}

/* A short burst, or what is there from the start, is no rhythm. */
static void remember_for_tomorrow(struct weir_detect_context *x, const struct weir_candidate *c) {
    if (c->history >= WEIR_THRESHOLD(least_past) && c->stats.records > 0 && !c->is_calm &&
        weir_volume_load(c->stats.volume) >= WEIR_THRESHOLD(flood_total) &&
        mean_load(c) >= WEIR_THRESHOLD(flood_lowest_rate))
        weir_daily_rates_add(&x->daily_rates, c->baseline_key, c->stats.first, c->stats.last, mean_load(c));
}

void weir_flood_candidate_expire(struct weir_detect_context *x, struct weir_candidate *c) {
    if (c->key.vector != &weir_limit_vector)
        remember_for_tomorrow(x, c);
    weir_flood_candidate_learn_and_remove(x, c);
}

/* The baselines have decayed meanwhile, so this restores them: to the usual rate, or to the accepted one. */
static void close_flood(struct weir_detect_context *x, struct weir_open_incident *o, bool accepted) {
    weir_flood_filters_conclude(x, o);
    weir_incident_describe(x, o);
    for (unsigned i = 0; i < o->vector_count; i++) {
        struct weir_candidate *c = o->vectors[i];
        struct weir_baseline *baseline =
            c->key.vector->is_answered
                ? NULL
                : weir_baselines_get(&x->baselines[WEIR_FLOOD], c->baseline_key, x->age);
        double usual = accepted ? fmax(c->previous_load, c->usual_load_rate) : c->usual_load_rate;
        if (baseline)
            baseline->unanswered =
                fmaxf(baseline->unanswered, (float)(usual * weir_baseline_seconds(x->history)));
        if (o->incident.confidence == WEIR_LOW_CONFIDENCE)
            remember_for_tomorrow(x, c);
        weir_candidate_drop(x, c);
    }
    weir_incident_table_close(&x->incidents, o);
}

void weir_flood_close(struct weir_detect_context *x, struct weir_open_incident *o) {
    close_flood(x, o, false);
}

void weir_flood_accept(struct weir_detect_context *x, struct weir_open_incident *o) {
    close_flood(x, o, true);
}

static bool is_active(const struct weir_detect_context *x, const struct weir_candidate *c) {
    if (c->rule->pattern == WEIR_OVER_LIMIT)
        return weir_limit_share(weir_limits_of(&x->options, c->key.subject.addr), c->stats.latest.volume) >=
               WEIR_THRESHOLD(limit_floor);
    double load = weir_volume_load(c->stats.latest.volume), usual = c->usual_load_rate;
    double excess = fmax(mean_load(c), c->features.load_rate) - usual;
    double unit = weir_load_per_sample(c);
    double least = fmax(WEIR_THRESHOLD(flood_active_floor_share) * c->floor,
                        WEIR_THRESHOLD(flood_active_least_share) * excess);
    if (weir_stats_are_sampled(&c->stats))
        least = fmax(least, WEIR_THRESHOLD(flood_active_samples) * (unit + sqrt(usual * unit)));
    return load >= WEIR_THRESHOLD(flood_active_times_usual) * usual + least ||
           fmin(load, c->previous_load) >=
               usual + fmax(WEIR_THRESHOLD(flood_active_excess_share) * excess, least);
}

/* While a flood is sure, the profiles of its victim and of the prefixes around it learn nothing. */
static void keep_out_of_profiles(struct weir_detect_context *x, const struct weir_candidate *c) {
    if (c->doubt || c->rule->pattern == WEIR_OVER_LIMIT)
        return;
    for (unsigned level = c->key.level; level < WEIR_LEVELS; level++) {
        struct weir_profile *p = weir_context_profile(x, c->key.subject.addr, level, c->group);
        if (p) {
            p->is_flooded = true;
            p->hold_until = x->age + 1;
        }
    }
}

static void update_vector(struct weir_detect_context *x, struct weir_candidate *c) {
    c->bypasses_conntrack =
        (double)c->stats.latest.records >= WEIR_THRESHOLD(flood_bypass_records) && !c->doubt;
    if (!is_active(x, c))
        return;
    c->last_active = x->age;
    c->end = weir_stats_end(&c->stats);
    keep_out_of_profiles(x, c);
}

/* Traffic of low confidence is accepted after a long time, or when more arrives, which is then judged alone.
 */
static bool is_to_be_accepted(struct weir_detect_context *x, const struct weir_open_incident *o) {
    struct weir_candidate *c = o->vectors[0];
    double level;
    if (o->incident.confidence == WEIR_HIGH_CONFIDENCE)
        return false;
    if (!weir_flood_candidate_is_young(x, c) && c->last_active + 1 >= x->age &&
        weir_flood_candidate_has_stepped_up(x, c, &level))
        return true;
    struct weir_features f = {.kind = WEIR_FLOOD,
                              .measured = WEIR_STAGE_BIT(WEIR_STAGE_ENDING),
                              .vector = c->key.vector,
                              .duration = x->age - c->opened};
    struct weir_verdict v = weir_judge(&f, NULL);
    if (v.suppression)
        weir_context_note_verdict(x, c, &f, &v, NULL);
    return v.suppression != NULL;
}

void weir_floods_update(struct weir_detect_context *x) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_FLOOD];
    for (uint32_t i = open->count; i-- > 0;) {
        struct weir_open_incident *o = open->items[i];
        if (is_to_be_accepted(x, o)) {
            weir_flood_accept(x, o);
            continue;
        }
        for (unsigned j = 0; j < o->vector_count; j++)
            update_vector(x, o->vectors[j]);
        weir_incident_update_rates(x, o);
        if (x->age - weir_open_incident_last_active(o) >= WEIR_THRESHOLD(incident_quiet))
            weir_flood_close(x, o);
    }
}
