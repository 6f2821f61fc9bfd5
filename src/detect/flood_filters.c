#include "detect/flood_filters.h"

#include "detect/flood_candidates.h"

#define FASTEST_FADING 0.2  /* the share of the recent sample that gives way in a second */
#define NOTABLE_GAIN 0.05   /* in coverage, for which a rule is replaced */
#define NO_LOSS 0.005       /* in coverage, at which a narrower rule replaces it */
#define LESS_HARM 0.02      /* for which it is replaced too */
#define RATE_SECONDS 4.0    /* over which a vector's rate is averaged */
#define SUBSIDED_SHARE 0.25 /* of that rate's peak */
#define SUBSIDED_FLOORS 4.0 /* an attack has subsided when its rate is below both */

enum {
    ESCAPES_OF_CHANGING_ATTACK = 2,
    REFILL_SECONDS = 4,  /* in which a returning attack displaces the leftovers in the recent sample */
    REVIEW_SECONDS = 10, /* between searches for a better rule, while the present one does well */
};

/* The past ends before the earliest vector began, and stays the same for as long as the incident lasts. */
static void load_past(struct weir_detect_context *x, struct weir_open_incident *o) {
    int64_t first = x->now;
    for (unsigned i = 0; i < o->vector_count; i++)
        first = WEIR_MIN(first, o->vectors[i]->stats.first);
    struct weir_past past = weir_ordinary_sample_past(
        x->ordinary, o->incident.subject, (uint32_t)(WEIR_MAX(x->now - first - 1, 0) / WEIR_SECOND));
    if (o->past.seconds == 0 || past.end + 1 < o->past.end)
        o->past = past;
    o->past.subject = o->incident.subject;
    weir_filter_space_load(x->filter_space, x->ordinary, &o->past, x->options.max_collateral);
}

static bool counts(const void *candidate, const struct weir_weighted_packet *p) {
    const struct weir_candidate_key *key = &((const struct weir_candidate *)candidate)->key;
    const struct weir_record r = {p->flow, .tcp_flags = p->flags, .marks = weir_marks_of(p->flags)};
    if (key->vector == &weir_limit_vector)
        return true;
    if (key->vector->is_answered)
        return p->flow.protocol == (key->vector->is_tcp ? WEIR_TCP : WEIR_UDP);
    uint16_t detail = key->vector->detail == WEIR_DETAIL_PROTOCOL ? p->flow.protocol : p->flow.src_port;
    return weir_vector_of(&r) == key->vector && (key->detail == 0 || key->detail == detail);
}

static double allowed_pps(const struct weir_detect_context *x, const struct weir_candidate *c) {
    double times = weir_limit_share(weir_limits_of(&x->options, c->key.subject.addr), c->stats.volume);
    return c->key.vector == &weir_limit_vector && times > 0 ? (double)c->stats.volume.packets / times : 0;
}

static struct weir_attack_sample attack_of(const struct weir_detect_context *x,
                                           const struct weir_candidate *c, bool whole) {
    const struct weir_candidate_stats *s = &c->stats;
    bool is_limit = c->key.vector == &weir_limit_vector;
    bool counts_answered =
        is_limit || c->key.vector->is_answered || c->bypasses_conntrack || weir_stats_are_sampled(s);
    double duration = weir_stats_duration(s);
    whole |= !s->recent;
    return (struct weir_attack_sample){
        .packets = whole ? &s->sample : s->recent,
        .samples = whole ? (double)(s->samples - s->thinned) : c->filter.recent_samples,
        .pps = whole ? (double)s->volume.packets / duration
                     : (double)s->recent->packets / c->filter.recent_seconds,
        .is_sampled = s->volume.packets > s->samples,
        .are_fragments = c->key.vector->is_fragment,
        .are_requests = c->key.vector->is_answered,
        .is_only_a_limit = is_limit,
        .allowed_pps = allowed_pps(x, c),
        .client_rate = fmax(c->usual_established_rate, (double)s->established / duration),
        .includes = counts,
        .context = c,
        .included_pps = counts_answered ? INFINITY : c->usual_load_rate,
    };
}

/* What is left when an attack ends, or when a route hides it, is mostly the clients'. No rule must follow
 * that. */
static void update_rate(const struct weir_detect_context *x, struct weir_candidate *c) {
    struct weir_candidate_filter *f = &c->filter;
    double excess = fmax(weir_volume_load(c->stats.latest.volume) - c->usual_load_rate, 0);
    f->excess_rate += (excess - f->excess_rate) / RATE_SECONDS;
    f->peak_excess_rate = fmax(f->peak_excess_rate, f->excess_rate);
    double least = fmin(SUBSIDED_SHARE * f->peak_excess_rate, SUBSIDED_FLOORS * c->floor);
    f->is_under_way = c->last_active == x->age && fmin(excess, f->excess_rate) >= least;
    c->stats.skips_recent = excess < least && c->stats.latest.records > 0;
    if (c->stats.skips_recent)
        f->next_review = x->age + REFILL_SECONDS;
}

/* With few samples a second, the recent sample reaches further back. It stands still while the attack pauses.
 */
static void update_recent_sample(struct weir_detect_context *x, struct weir_candidate *c) {
    struct weir_candidate_filter *f = &c->filter;
    struct weir_candidate_stats *s = &c->stats;
    double samples = (double)(s->samples - s->thinned), fresh = samples - f->counted_samples;
    f->counted_samples = samples;
    if (s->recent && s->skips_recent)
        return;
    f->recent_samples += fresh;
    f->recent_seconds = s->recent ? f->recent_seconds + 1 : weir_stats_duration(s);
    if (!s->recent && !weir_candidate_table_add_recent(&x->candidates, c))
        return;
    if (!f->is_under_way)
        return;
    weir_packet_sample_unmix(s->recent, x->latest_packets.items, x->latest_packets.count, true);
    if (f->recent_samples < WEIR_PACKET_SAMPLE_SIZE)
        return;
    double kept = 1 - fmin(fresh / WEIR_PACKET_SAMPLE_SIZE, FASTEST_FADING);
    weir_packet_sample_fade(s->recent, kept);
    f->recent_samples *= kept;
    f->recent_seconds *= kept;
}

static unsigned listed_values(const struct weir_filter_rule *r) {
    return r->source_count + r->src_ports.count + r->dst_ports.count;
}

/* Every change of a rule is a change of routes, so a rule stays unless another is clearly better. */
static bool is_better(const struct weir_rated_rule *fresh, const struct weir_rated_rule *old,
                      bool may_narrow) {
    bool discards = fresh->rule.action == WEIR_DISCARD, discarded = old->rule.action == WEIR_DISCARD;
    if (fresh->coverage >= old->coverage + NOTABLE_GAIN)
        return discards || !discarded || old->coverage < 0.5;
    if (discards != discarded)
        return discards;
    bool is_narrower = may_narrow && listed_values(&fresh->rule) > 0 &&
                       listed_values(&fresh->rule) < listed_values(&old->rule) &&
                       !fresh->rule.source_count == !old->rule.source_count &&
                       !fresh->rule.dst_ports.count == !old->rule.dst_ports.count &&
                       !fresh->rule.src_ports.count == !old->rule.src_ports.count;
    return fresh->coverage >= old->coverage - NO_LOSS &&
           (is_narrower || weir_harm_level(fresh->harm) <= weir_harm_level(old->harm) - LESS_HARM);
}

static struct weir_filter_choice choose_for_whole(const struct weir_detect_context *x,
                                                  const struct weir_candidate *c) {
    struct weir_attack_sample attack = attack_of(x, c, true);
    struct weir_packet_sample sample = *attack.packets;
    if (c->stats.recent)
        weir_packet_sample_unmix(&sample, c->stats.recent->items, c->stats.recent->count, false);
    attack.packets = &sample;
    return weir_filter_choose(x->filter_space, &attack);
}

/* An attack that keeps changing gets a rule for all that it has been, if that is safe and takes what it is
 * now. */
static struct weir_filter_choice choose_next(const struct weir_detect_context *x,
                                             const struct weir_candidate *c,
                                             const struct weir_attack_sample *recent) {
    struct weir_filter_choice latest = weir_filter_choose(x->filter_space, recent);
    if (c->filter.escapes < ESCAPES_OF_CHANGING_ATTACK)
        return latest;
    struct weir_filter_choice whole = choose_for_whole(x, c);
    weir_filter_reassess(x->filter_space, recent, &whole);
    bool is_as_good = whole.rated.coverage > latest.rated.coverage - NOTABLE_GAIN ||
                      latest.rated.rule.action != WEIR_DISCARD;
    return whole.rated.rule.action == WEIR_DISCARD && whole.rated.coverage >= 0.5 && is_as_good ? whole
                                                                                                : latest;
}

/* Whether the rule was chosen on grounds that no longer hold. `samples` are those of the recent sample. */
static bool is_outdated(const struct weir_detect_context *x, const struct weir_candidate_filter *f,
                        const struct weir_attack_sample *attack, double samples) {
    const struct weir_rated_rule *r = &f->choice.rated;
    return samples >= 2 * f->reviewed_samples ||
           (f->choice.reason == WEIR_HARM_UNKNOWN && attack->client_rate > 0 && !f->had_clients) ||
           (r->rule.action == WEIR_DISCARD && weir_harm_level(r->harm) > x->options.max_collateral);
}

static void update_choice(struct weir_detect_context *x, const struct weir_open_incident *o,
                          struct weir_candidate *c) {
    struct weir_candidate_filter *f = &c->filter;
    const struct weir_attack_sample attack = attack_of(x, c, false);
    double samples = fmin(attack.samples, WEIR_PACKET_SAMPLE_SIZE);
    bool is_void = !f->choice.is_made ||
                   weir_prefix_compare(f->choice.rated.rule.dst, o->incident.subject) != 0 ||
                   f->max_collateral != x->options.max_collateral;
    if (!is_void && (!f->is_under_way || x->age < f->next_review))
        return;
    if (!is_void) {
        weir_filter_reassess(x->filter_space, &attack, &f->choice);
        is_void = is_outdated(x, f, &attack, samples);
    }
    bool has_escaped = !is_void && f->choice.rated.coverage <= f->reviewed_coverage - NOTABLE_GAIN;
    if (!is_void && !has_escaped && x->age - f->reviewed < REVIEW_SECONDS)
        return;
    f->escapes += has_escaped;
    struct weir_filter_choice fresh = choose_next(x, c, &attack);
    if (is_void || is_better(&fresh.rated, &f->choice.rated, f->escapes < ESCAPES_OF_CHANGING_ATTACK))
        f->choice = fresh;
    f->max_collateral = x->options.max_collateral;
    f->had_clients = attack.client_rate > 0;
    f->reviewed = x->age;
    f->reviewed_samples = is_void ? samples : f->reviewed_samples;
    f->reviewed_coverage = f->choice.rated.coverage;
}

static void combine(const struct weir_detect_context *x, struct weir_open_incident *o) {
    struct weir_filter_choice *choices[WEIR_VECTORS];
    for (unsigned i = 0; i < o->vector_count; i++)
        choices[i] = &o->vectors[i]->filter.choice;
    if (!o->sensor_filters_at)
        o->incident.mitigation = weir_filter_combine(x->filter_space, choices, o->vector_count);
}

void weir_flood_filters_update(struct weir_detect_context *x) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_FLOOD];
    for (uint32_t i = 0; i < open->count; i++) {
        struct weir_open_incident *o = open->items[i];
        load_past(x, o);
        weir_ordinary_sample_preserve(x->ordinary, &o->past, weir_open_incident_is_sure_flood(o));
        for (unsigned k = 0; k < o->vector_count; k++) {
            update_rate(x, o->vectors[k]);
            update_recent_sample(x, o->vectors[k]);
            update_choice(x, o, o->vectors[k]);
        }
        combine(x, o);
    }
}

void weir_flood_filters_conclude(struct weir_detect_context *x, struct weir_open_incident *o) {
    load_past(x, o);
    for (unsigned i = 0; i < o->vector_count; i++) {
        o->vectors[i]->filter.choice = choose_for_whole(x, o->vectors[i]);
        o->vectors[i]->filter.choice.pps =
            (double)o->vectors[i]->stats.volume.packets; /* not all lasted as long */
    }
    combine(x, o);
}
