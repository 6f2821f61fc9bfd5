#include "detect/context.h"

static bool shows_one_way(double established, double one_way) {
    return one_way >= WEIR_THRESHOLD(visibility_conversations) &&
           one_way / established >= WEIR_THRESHOLD(one_way_share);
}

enum weir_visibility weir_context_visibility(const struct weir_detect_context *x,
                                             const struct weir_baseline *own) {
    if (shows_one_way(x->established, x->one_way) || (own && shows_one_way(own->established, own->one_way)))
        return WEIR_ONE_WAY_ONLY;
    return x->established - x->one_way >= WEIR_THRESHOLD(visibility_conversations) ? WEIR_BOTH_WAYS
                                                                                   : WEIR_VISIBILITY_UNKNOWN;
}

bool weir_context_have_talked(const struct weir_detect_context *x, const struct weir_flow *flow) {
    return weir_conntrack_table_find(
        &x->conntrack.table,
        weir_host_pair_key(weir_hash_addr(flow->src, x->seed), weir_hash_addr(flow->dst, x->seed)));
}

void weir_context_exempt(struct weir_detect_context *x, enum weir_exemption why,
                         const struct weir_record *r) {
    x->counters.exempt_packets[why] += r->volume.packets;
    if (WEIR_UNLIKELY(x->traffic))
        weir_target_traffic_add(x->traffic, &x->traffic->exempt[why], r);
}

void weir_context_note_verdict(struct weir_detect_context *x, struct weir_candidate *c,
                               const struct weir_features *f, const struct weir_verdict *v,
                               const struct weir_open_incident *incident) {
    if (v->outcome != WEIR_FIRED)
        x->counters.held[c->kind][weir_suppression_index(c->kind, v)]++;
    if (x->log)
        weir_candidate_log_add(
            x->log, c, &(struct weir_logged_verdict){x->now, *v, *f, incident ? incident->incident.id : 0});
}

struct weir_candidate *weir_candidate_open(struct weir_detect_context *x, enum weir_kind kind,
                                           struct weir_candidate_key key, uint64_t baseline_key,
                                           struct weir_baseline *baseline) {
    struct weir_candidate *c = weir_candidate_table_add(&x->candidates, kind);
    if (!c)
        return NULL;
    c->key = key;
    c->baseline_key = baseline_key;
    c->opened = c->last_active = x->age;
    c->history = WEIR_MIN(x->history, x->profiles.history);
    c->usual_link_rate = x->usual_link_rate;
    if (baseline) {
        baseline->candidate = weir_candidate_number(&x->candidates, c);
        c->usual_established_rate = baseline->established / weir_baseline_seconds(x->history);
    }
    return c;
}

struct weir_baseline *weir_candidate_detach(struct weir_detect_context *x, const struct weir_candidate *c) {
    struct weir_profile *p =
        c->key.vector && c->key.vector->is_answered ? weir_candidate_profile(x, c) : NULL;
    if (p && p->candidate == weir_candidate_number(&x->candidates, c)) {
        p->candidate = 0;
        p->hold_until = WEIR_MIN(p->hold_until, x->age);
    }
    struct weir_baseline *baseline = weir_baselines_find(&x->baselines[c->kind], c->baseline_key, x->age);
    if (!baseline || baseline->candidate != weir_candidate_number(&x->candidates, c))
        return NULL;
    baseline->candidate = 0;
    return baseline;
}

void weir_candidate_drop(struct weir_detect_context *x, struct weir_candidate *c) {
    weir_candidate_detach(x, c);
    weir_candidate_table_remove(&x->candidates, c);
}
