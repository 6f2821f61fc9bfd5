#include "detect/scan_candidates.h"

#include <math.h>

#include "base/timestamp.h"

static uint64_t baseline_key(enum weir_scan_scope scope, uint64_t src_hash, const struct weir_flow *f) {
    if (scope == WEIR_ALL_PROBES)
        return src_hash;
    return scope == WEIR_ONE_PORT ? weir_hash_with(src_hash, (uint64_t)f->protocol << 16 | f->dst_port)
                                  : weir_hash_addr(f->dst, src_hash);
}

void weir_scans_prefetch(const struct weir_detect_context *x, const struct weir_flow *f, uint64_t src_hash) {
    for (enum weir_scan_scope scope = 0; scope < WEIR_SCAN_SCOPES; scope++)
        weir_baselines_prefetch(&x->baselines[WEIR_SCAN], baseline_key(scope, src_hash, f));
}

const struct weir_baseline *weir_scans_baseline(const struct weir_detect_context *x, struct weir_addr host) {
    return weir_baselines_find(&x->baselines[WEIR_SCAN], weir_hash_addr(host, x->seed), x->age);
}

double weir_scans_probe_rate(const struct weir_detect_context *x, struct weir_addr host) {
    const struct weir_baseline *baseline = weir_scans_baseline(x, host);
    return baseline ? baseline->recent / WEIR_THRESHOLD(recent_span) : 0;
}

bool weir_scans_has_probed(const struct weir_detect_context *x, struct weir_addr src, struct weir_addr dst) {
    uint64_t key = baseline_key(WEIR_ONE_HOST, weir_hash_addr(src, x->seed), &(struct weir_flow){.dst = dst});
    const struct weir_baseline *baseline = weir_baselines_find(&x->baselines[WEIR_SCAN], key, x->age);
    return baseline && baseline->recent >= WEIR_THRESHOLD(probed_lately);
}

static bool is_suspect(const struct weir_detect_context *x, const struct weir_baseline *b) {
    if (b->unanswered >= WEIR_THRESHOLD(scan_candidate_failures) && b->unanswered >= b->established)
        return true;
    return b->recent >= WEIR_THRESHOLD(scan_burst) &&
           b->recent / WEIR_THRESHOLD(recent_span) >= (float)WEIR_THRESHOLD(scan_burst_times_usual) *
                                                          b->established / weir_baseline_seconds(x->history);
}

static struct weir_candidate *open_candidate(struct weir_detect_context *x, enum weir_scan_scope scope,
                                             uint64_t key, struct weir_baseline *b,
                                             const struct weir_record *r) {
    struct weir_candidate *c = weir_candidate_open(
        x, WEIR_SCAN, (struct weir_candidate_key){.subject = weir_prefix_host(r->flow.src), .scope = scope},
        key, b);
    bool is_slow = b->unanswered > WEIR_THRESHOLD(slow_scan_times_recent) * b->recent &&
                   b->recent < WEIR_THRESHOLD(scan_burst);
    int64_t start = weir_record_start(r);
    if (c)
        c->start =
            is_slow ? WEIR_MAX(start - (x->age - b->failing_since) * WEIR_SECOND, WEIR_MIN(x->began, start))
                    : start;
    return c;
}

/* A candidate that a host's everyday failures had opened starts afresh when a scan begins. */
static void restart_on_jump(struct weir_detect_context *x, struct weir_candidate *c, int64_t time) {
    double seconds = x->age - c->opened, all = (double)c->stats.new_flows,
           now = (double)c->stats.latest.new_flows;
    if (!c->in_incident && seconds > WEIR_THRESHOLD(scan_restart_age) &&
        all < WEIR_THRESHOLD(scan_restart_below_rate) * seconds &&
        now > WEIR_THRESHOLD(scan_restart_attempts) +
                  WEIR_THRESHOLD(scan_restart_times) * (all - now) / seconds) {
        weir_stats_reset(&c->stats);
        c->opened = x->age;
        c->start = time;
    }
}

/* Once a candidate is part of an incident, it alone counts the probe. */
static void add_probe(struct weir_detect_context *x, const struct weir_unanswered *probe) {
    const struct weir_record *r = probe->record;
    struct weir_candidate *candidates[WEIR_SCAN_SCOPES] = {0}, *in_incident = NULL;
    if (WEIR_UNLIKELY(x->traffic))
        weir_target_traffic_add(x->traffic, &x->traffic->probes, r);
    for (enum weir_scan_scope scope = 0; scope < WEIR_SCAN_SCOPES && !in_incident; scope++) {
        uint64_t key = baseline_key(scope, probe->src_hash, &r->flow);
        struct weir_baseline *b = weir_baselines_get(&x->baselines[WEIR_SCAN], key, x->age);
        if (!b)
            continue;
        b->failing_since = b->unanswered < WEIR_THRESHOLD(no_failures) ? x->age : b->failing_since;
        b->unanswered += (float)probe->is_new;
        b->recent += (float)probe->is_new;
        candidates[scope] = weir_candidate_numbered(&x->candidates, b->candidate);
        const struct weir_candidate *widest = candidates[WEIR_ALL_PROBES];
        bool waits_for_widest = widest && x->age - widest->opened < WEIR_THRESHOLD(narrow_scan_delay);
        if (!candidates[scope] && !waits_for_widest && is_suspect(x, b))
            candidates[scope] = open_candidate(x, scope, key, b, r);
        if (candidates[scope] && candidates[scope]->in_incident)
            in_incident = candidates[scope];
    }
    for (enum weir_scan_scope scope = 0; scope < WEIR_SCAN_SCOPES; scope++)
        if (candidates[scope] && (!in_incident || in_incident == candidates[scope])) {
            restart_on_jump(x, candidates[scope], weir_record_start(r));
            weir_stats_add(&candidates[scope]->stats, probe, &x->random);
        }
}

/* An ICMP error that refuses a protocol stands for the probe that it quotes, which may have taken another
 * link. */
static void add_quoted_probe(struct weir_detect_context *x, const struct weir_unanswered *error) {
    const struct weir_flow *f = &error->record->flow;
    struct weir_record quoted = *error->record;
    quoted.flow = (struct weir_flow){.src = f->dst, .dst = f->src, .protocol = (uint8_t)f->dst_port};
    add_probe(x, &(struct weir_unanswered){&quoted, weir_vector_of(&quoted), weir_hash_addr(f->dst, x->seed),
                                           .is_new = true, .is_unconfirmed = error->is_unconfirmed});
}

void weir_scans_add(struct weir_detect_context *x, const struct weir_unanswered *u) {
    enum weir_exemption why = weir_probe_exemption(u->record, u->vector, u->is_new, &x->service_ports);
    if (why == WEIR_NOT_EXEMPT)
        add_probe(x, u);
    else if (weir_flow_refuses_protocol(&u->record->flow) && !weir_context_ignores(x, u->record->flow.dst))
        add_quoted_probe(x, u);
    else
        weir_context_exempt(x, why, u->record);
}

void weir_scans_add_established(struct weir_detect_context *x, const struct weir_established *e) {
    uint64_t src_hash = weir_hash_addr(e->flow.src, x->seed);
    for (enum weir_scan_scope scope = 0; scope < WEIR_SCAN_SCOPES; scope++) {
        struct weir_baseline *b =
            weir_baselines_find(&x->baselines[WEIR_SCAN], baseline_key(scope, src_hash, &e->flow), x->age);
        if (!b && scope == WEIR_ALL_PROBES) /* the source has never failed */
            return;
        if (!b)
            continue;
        b->established++;
        b->one_way += (float)e->one_way;
        b->unanswered = fmaxf(b->unanswered - (float)e->late, 0);
        struct weir_candidate *c = weir_candidate_numbered(&x->candidates, b->candidate);
        if (c) {
            c->stats.established++;
            c->stats.late += e->late;
        }
    }
}
