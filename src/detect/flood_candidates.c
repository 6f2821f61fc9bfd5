#include "detect/flood_candidates.h"

#include <math.h>

uint64_t weir_flood_baseline_key(const struct weir_detect_context *x, struct weir_addr addr, unsigned level,
                                 uint8_t code, uint16_t detail) {
    uint64_t rest = (uint64_t)detail << 16 | (uint64_t)code << 8 | level;
    return weir_hash_addr(weir_prefix_of(addr, weir_level_len(addr, level)).addr,
                          x->seed + rest * UINT64_C(0x9e3779b97f4a7c15));
}

uint16_t weir_flood_detail(const struct weir_detect_context *x, const struct weir_vector *vector,
                           const struct weir_flow *f) {
    if (vector->detail == WEIR_DETAIL_SERVICE_PORT)
        return weir_service_ports_have(&x->service_ports, WEIR_UDP, f->src_port) ? f->src_port : 0;
    return vector->detail == WEIR_DETAIL_PROTOCOL ? f->protocol : 0;
}

static uint16_t detail_of(const struct weir_detect_context *x, const struct weir_unanswered *u) {
    return weir_flood_detail(x, u->vector, &u->record->flow);
}

static uint64_t baseline_key_of(const struct weir_detect_context *x, const struct weir_unanswered *u,
                                unsigned level) {
    return weir_flood_baseline_key(x, u->record->flow.dst, level, u->vector->code, detail_of(x, u));
}

static struct weir_candidate *open_candidate(struct weir_detect_context *x, const struct weir_unanswered *u,
                                             unsigned level, struct weir_baseline *baseline) {
    struct weir_addr dst = u->record->flow.dst;
    struct weir_candidate_key key = {.subject = weir_prefix_of(dst, weir_level_len(dst, level)),
                                     .vector = u->vector,
                                     .detail = detail_of(x, u),
                                     .level = level};
    struct weir_candidate *c =
        weir_candidate_open(x, WEIR_FLOOD, key, baseline_key_of(x, u, level), baseline);
    if (c)
        c->group = weir_profile_group_of(&x->service_ports, &u->record->flow, false);
    return c;
}

/* The candidate through which an open flood counts this record, or NULL. */
WEIR_NOINLINE static struct weir_candidate *incident_vector_for(const struct weir_detect_context *x,
                                                                const struct weir_unanswered *u) {
    const struct weir_open_incident *o = weir_context_flood_on(x, u->record->flow.dst);
    return o ? weir_open_incident_vector(o, u->vector, detail_of(x, u)) : NULL;
}

double weir_surge_level(double usual, double unit) {
    return WEIR_THRESHOLD(step_times_usual) * usual + WEIR_THRESHOLD(step_deviations) * sqrt(usual * unit);
}

/* The least load that is worth a candidate. */
static double least_load(double load_per_sample, bool is_sampled) {
    return fmax(WEIR_THRESHOLD(flood_candidate_load),
                is_sampled ? WEIR_THRESHOLD(flood_candidate_samples) * load_per_sample : 0);
}

static bool is_step(const struct weir_detect_context *x, double load, double before, double load_per_sample,
                    bool is_sampled) {
    double least = least_load(load_per_sample, is_sampled);
    if (load >= least + WEIR_THRESHOLD(large_step_times_usual) * before)
        return true;
    return load >= fmax(least, WEIR_THRESHOLD(step_link_share) * x->link_rate) +
                       weir_surge_level(before, load_per_sample);
}

/* The number of seconds that a count over recent_span stands for, once the current one has been taken off. */
static double recent_seconds(uint32_t history) {
    double span = WEIR_THRESHOLD(recent_span), kept = weir_decay(1, span);
    return kept / (1 - kept) * (1 - weir_decay(history, span));
}

/* The last few seconds are left out where there are enough others, as they may be the start of the surge. */
static double usual_rate(const struct weir_detect_context *x, const struct weir_baseline *b) {
    if (x->history == 0)
        return 0;
    double seconds = weir_baseline_seconds(x->history - 1);
    return x->history < WEIR_THRESHOLD(least_past)
               ? b->unanswered / seconds
               : fmax(b->unanswered - b->recent, 0) / (seconds - recent_seconds(x->history));
}

bool weir_flood_candidate_has_stepped_up(const struct weir_detect_context *x, const struct weir_candidate *c,
                                         double *level) {
    const struct weir_candidate_stats *s = &c->stats;
    double now = weir_volume_load(s->latest.volume), seconds = x->age - c->opened;
    if (now < WEIR_THRESHOLD(flood_candidate_load) + c->previous_load ||
        seconds < WEIR_THRESHOLD(flood_candidate_short_life))
        return false;
    double all = weir_volume_load(s->volume), unit = weir_load_per_sample(c);
    *level = (all - now) / (seconds - 0.5); /* its first second was incomplete */
    return c->previous_load <= weir_surge_level(*level, unit) &&
           is_step(x, now, WEIR_THRESHOLD(step_times_usual) * *level, unit, weir_stats_are_sampled(s));
}

/*
 * A candidate that noise had opened starts afresh when an attack arrives, so that noise does not blur it. Its
 * level until then counts as usual, unless that may be the attack's own flows, exported ahead of the rest.
 */
static void restart_on_step(struct weir_detect_context *x, struct weir_candidate *c,
                            struct weir_baseline *b) {
    double level;
    if (!weir_flood_candidate_has_stepped_up(x, c, &level))
        return;
    b->unanswered += (float)c->unlearnt_load;
    bool may_be_early_flows = c->stats.from_flows && !c->is_explained && !c->is_calm;
    c->usual_load_rate = fmax(usual_rate(x, b), may_be_early_flows ? 0 : level);
    c->usual_established_rate = b->established / weir_baseline_seconds(x->history);
    c->history = WEIR_MIN(x->history, x->profiles.history);
    c->opened = x->age;
    c->unlearnt_load = c->largest_jump = c->early_usual_familiar_share = 0;
    weir_stats_reset(&c->stats);
    struct weir_profile *p = weir_candidate_profile(x, c);
    if (p)
        weir_profile_start_afresh(&x->profiles, p);
}

void weir_flood_candidate_end_second(struct weir_detect_context *x, struct weir_candidate *c) {
    struct weir_baseline *b = weir_baselines_find(&x->baselines[WEIR_FLOOD], c->baseline_key, x->age);
    double load = weir_volume_load(c->stats.latest.volume);
    if (b && b->candidate == weir_candidate_number(&x->candidates, c)) {
        load = b->latest; /* with what came before the candidate opened */
        c->unlearnt_load += load;
        b->recent += b->latest;
        b->latest = 0;
    }
    double unit = weir_load_per_sample(c);
    c->largest_jump = fmax(c->largest_jump, load - c->recent_load_rate - sqrt(c->recent_load_rate * unit));
    c->opening_load = 0;
    c->recent_load_rate += (load - c->recent_load_rate) / WEIR_THRESHOLD(recent_span);
}

void weir_flood_candidate_learn_and_remove(struct weir_detect_context *x, struct weir_candidate *c) {
    struct weir_baseline *b = weir_candidate_detach(x, c);
    if (b)
        b->unanswered += (float)c->unlearnt_load;
    weir_candidate_table_remove(&x->candidates, c);
}

/* Every download is a surge on its host. So is much else on a large link, where candidates may run out. */
static bool is_too_small_for_link(const struct weir_detect_context *x, const struct weir_unanswered *u,
                                  const struct weir_baseline *b) {
    const struct weir_record *r = u->record;
    bool is_data =
        r->sampling && u->vector->is_midstream && r->volume.bytes > WEIR_BARE_SEGMENT * r->volume.packets;
    double packets = b->latest * (double)r->volume.packets / weir_volume_load(r->volume);
    uint16_t port = detail_of(x, u);
    bool may_be_transfer = u->vector->is_midstream ||
                           (u->vector->is_udp && (!port || weir_port_has_role(port, WEIR_PORT_POPULAR)));
    return (is_data || (may_be_transfer && weir_candidate_table_is_crowded(&x->candidates))) &&
           packets < WEIR_THRESHOLD(bulk_link_share) * fmax(x->link_rate, (double)x->link_packets);
}

/* Its load of the last few seconds, as a baseline counts it. */
static double recent_load_of(const struct weir_candidate *c) {
    return c->recent_load_rate * WEIR_THRESHOLD(recent_span) + c->opening_load +
           weir_volume_load(c->stats.latest.volume);
}

/* When candidates have run out, the smallest gives way to one with this recent `load`, if that is far more.
 */
static bool displace_smallest(struct weir_detect_context *x, double load) {
    struct weir_candidate *smallest = NULL;
    if (load < x->displacing_load)
        return false;
    WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, WEIR_FLOOD)
        if (!c->in_incident && c->key.vector != &weir_limit_vector &&
            (!smallest || recent_load_of(c) < recent_load_of(smallest)))
            smallest = c;
    x->displacing_load = smallest ? WEIR_THRESHOLD(displacing_times) * recent_load_of(smallest) : INFINITY;
    if (!smallest || load < x->displacing_load)
        return false;
    weir_flood_candidate_learn_and_remove(x, smallest);
    return true;
}

/* Opens a candidate if the last few seconds are well above the usual, or this one is a step above it. */
static struct weir_candidate *open_if_risen(struct weir_detect_context *x, const struct weir_unanswered *u,
                                            unsigned level, struct weir_baseline *b) {
    const struct weir_record *r = u->record;
    double unit = weir_volume_load(r->volume) / (double)weir_record_samples(r),
           least = least_load(unit, r->sampling);
    if (b->recent + b->latest < least)
        return NULL;
    double usual = usual_rate(x, b);
    bool has_risen = b->recent + b->latest >= least + WEIR_THRESHOLD(flood_candidate_times_usual) *
                                                          WEIR_THRESHOLD(recent_span) * usual;
    if (!(has_risen || is_step(x, b->latest, usual, unit, r->sampling)) || is_too_small_for_link(x, u, b))
        return NULL;
    struct weir_candidate *c = open_candidate(x, u, level, b);
    if (!c && displace_smallest(x, b->recent + b->latest))
        c = open_candidate(x, u, level, b);
    if (c) {
        c->opening_load = b->latest;
        c->usual_load_rate = usual;
        c->recent_load_rate = b->recent / fmax(recent_seconds(x->history), 1);
    }
    return c;
}

static void add_at_level(struct weir_detect_context *x, const struct weir_unanswered *u, unsigned level) {
    struct weir_baseline *baseline =
        weir_baselines_get(&x->baselines[WEIR_FLOOD], baseline_key_of(x, u, level), x->age);
    if (!baseline)
        return;
    baseline->latest += (float)weir_volume_load(u->record->volume);
    struct weir_candidate *c = weir_candidate_numbered(&x->candidates, baseline->candidate);
    if (c)
        restart_on_step(x, c, baseline);
    else if (baseline->recent + baseline->latest >= WEIR_THRESHOLD(flood_candidate_load))
        c = open_if_risen(x, u, level, baseline);
    if (c)
        weir_stats_add(&c->stats, u, &x->random);
}

/* Counts the exemption if it applies. */
static bool exempt_victim_reply(struct weir_detect_context *x, const struct weir_unanswered *u) {
    bool applies = u->vector->is_reply && weir_context_is_flooded(x, u->record->flow.src);
    if (applies)
        weir_context_exempt(x, WEIR_EXEMPT_VICTIM_REPLY, u->record);
    return applies;
}

static void count_for_explain(struct weir_detect_context *x, const struct weir_unanswered *u) {
    if (WEIR_UNLIKELY(x->traffic))
        weir_target_traffic_add(x->traffic, &x->traffic->unanswered, u->record);
}

bool weir_floods_add(struct weir_detect_context *x, const struct weir_unanswered *u) {
    struct weir_candidate *c = incident_vector_for(x, u);
    if (c) {
        count_for_explain(x, u);
        weir_stats_add(&c->stats, u, &x->random);
        if (c->doubt && c->key.level > 0) /* an unsure flood on a prefix must not hide a sure one on a host */
            add_at_level(x, u, 0);
        return true;
    }
    if (exempt_victim_reply(x, u))
        return true;
    count_for_explain(x, u);
    for (unsigned level = WEIR_LEVELS; level-- > 0;) /* the widest first, in case candidates run out */
        add_at_level(x, u, level);
    return false;
}

bool weir_floods_bypass(struct weir_detect_context *x, const struct weir_unanswered *u) {
    if (x->incidents.open[WEIR_FLOOD].count == 0)
        return false;
    struct weir_candidate *c = x->bypassing;
    if (!c || !weir_addr_equal(u->record->flow.dst, x->bypassing_host) || c->key.vector != u->vector ||
        c->key.detail != detail_of(x, u)) {
        c = incident_vector_for(x, u);
        if (!c || !c->bypasses_conntrack)
            return u->is_new && exempt_victim_reply(x, u);
        x->bypassing = c;
        x->bypassing_host = u->record->flow.dst;
    }
    count_for_explain(x, u);
    weir_stats_add(&c->stats, u, &x->random);
    return true;
}

/* Whether the candidate is a new one of so many SYNs that conntrack cannot wait for their answers anyway. */
static bool overflows_conntrack(const struct weir_detect_context *x, const struct weir_candidate *c) {
    const struct weir_candidate_stats *s = &c->stats;
    return x->age - c->opened <= 1 && (double)s->records >= WEIR_THRESHOLD(flood_bypass_records) &&
           s->latest.unconfirmed_packets > 0 &&
           (double)s->established < WEIR_THRESHOLD(early_bypass_established_share) * (double)s->records;
}

bool weir_floods_add_flood_packets(struct weir_detect_context *x, const struct weir_batch *batch) {
    const struct weir_record *r = &batch->records[batch->count - 1];
    const struct weir_unanswered u = {r, weir_vector_of(r)};
    struct weir_baseline *baselines[WEIR_LEVELS];
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        baselines[level] =
            weir_baselines_find(&x->baselines[WEIR_FLOOD], baseline_key_of(x, &u, level), x->age);
        if (!baselines[level] || !baselines[level]->candidate)
            return false;
    }
    if (weir_context_flood_on(x, r->flow.dst) ||
        !overflows_conntrack(x, weir_candidate_numbered(&x->candidates, baselines[0]->candidate)))
        return false;
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        struct weir_candidate *c = weir_candidate_numbered(&x->candidates, baselines[level]->candidate);
        baselines[level]->latest += (float)weir_volume_load(batch->flood.volume);
        weir_stats_add_flood(&c->stats, batch, &x->random);
        c->stats.latest.unconfirmed_packets += batch->flood.count;
    }
    return true;
}

void weir_floods_learn(struct weir_detect_context *x, const struct weir_unanswered *u, double times) {
    double load = times * weir_volume_load(u->record->volume);
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        struct weir_baseline *baseline =
            weir_baselines_get(&x->baselines[WEIR_FLOOD], baseline_key_of(x, u, level), x->age);
        if (!baseline)
            continue;
        baseline->unanswered += (float)load;
        if (baseline->candidate)
            weir_candidate_numbered(&x->candidates, baseline->candidate)->usual_load_rate +=
                load / weir_baseline_seconds(x->history);
    }
}

static void credit(struct weir_candidate *c, const struct weir_established *e, unsigned weight) {
    c->stats.established += weight;
    c->stats.late += e->late ? weight : 0;
}

/* Adds an established conversation to the baselines and candidates of one vector. */
static void credit_vector(struct weir_detect_context *x, uint8_t code, const struct weir_established *e,
                          unsigned weight) {
    uint64_t keys[WEIR_LEVELS];
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        keys[level] = weir_flood_baseline_key(x, e->flow.dst, level, code, 0);
        weir_baselines_prefetch(&x->baselines[WEIR_FLOOD], keys[level]);
    }
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        struct weir_baseline *baseline = weir_baselines_get(&x->baselines[WEIR_FLOOD], keys[level], x->age);
        if (!baseline)
            continue;
        baseline->established += (float)weight;
        baseline->one_way += (float)(e->one_way * weight);
        if (baseline->candidate)
            credit(weir_candidate_numbered(&x->candidates, baseline->candidate), e, weight);
    }
}

/* A flood takes hundreds of packets a second, so on a busy link a sample of the conversations is exact
 * enough. */
void weir_floods_add_established(struct weir_detect_context *x, const struct weir_established *e) {
    unsigned weight = e->others + 1;
    if (!e->others && x->recent_established > WEIR_THRESHOLD(busy_link)) {
        weight = (unsigned)WEIR_THRESHOLD(busy_link_sampling);
        if (weir_random_below(&x->random, weight))
            return;
    }
    for (size_t i = 0; i < weir_vector_count; i++)
        if (weir_vectors[i].opens_connection)
            credit_vector(x, weir_vectors[i].code, e, weight);
    struct weir_open_incident *o = weir_context_flood_on(x, e->flow.dst);
    for (unsigned i = 0; o && i < o->vector_count; i++)
        credit(o->vectors[i], e, weight);
}

double weir_limit_share(struct weir_limits limits, struct weir_volume v) {
    return fmax(limits.pps > 0 ? (double)v.packets / limits.pps : 0,
                limits.bps > 0 ? (double)v.bytes * 8 / limits.bps : 0);
}

/* A limit's baseline has only a recent count, which is in percent of the limit. */
void weir_floods_add_to_limit(struct weir_detect_context *x, const struct weir_record *r, uint64_t src_hash) {
    const double percent = 100;
    struct weir_unanswered any = {r, &weir_limit_vector, src_hash};
    double share = weir_limit_share(weir_limits_of(&x->options, r->flow.dst), r->volume);
    if (share == 0 || r->marks & WEIR_MARK_MISTIMED || weir_context_ignores(x, r->flow.dst) ||
        weir_context_ignores(x, r->flow.src))
        return;
    struct weir_candidate *c = incident_vector_for(x, &any);
    struct weir_baseline *baseline =
        c ? NULL : weir_baselines_get(&x->baselines[WEIR_FLOOD], baseline_key_of(x, &any, 0), x->age);
    if (baseline) {
        baseline->recent += (float)(percent * share);
        c = weir_candidate_numbered(&x->candidates, baseline->candidate);
        if (!c && baseline->recent >= percent * WEIR_THRESHOLD(limit_candidate_share))
            c = open_candidate(x, &any, 0, baseline);
    }
    if (c)
        weir_stats_add(&c->stats, &any, &x->random);
}
