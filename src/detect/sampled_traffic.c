#include "detect/sampled_traffic.h"

#include <math.h>

#include "detect/flood_candidates.h"
#include "detect/scan_candidates.h"

/* Own traffic is kept among the flood baselines, in packets: `recent`, and `established` for the usual. */
static uint64_t own_traffic_key(const struct weir_detect_context *x, struct weir_addr host, unsigned level,
                                bool tcp) {
    return weir_flood_baseline_key(x, host, level, WEIR_CODE_OWN_TRAFFIC, tcp);
}

static void add_own_traffic(struct weir_detect_context *x, struct weir_addr host,
                            const struct weir_record *r) {
    for (unsigned level = 0; level < WEIR_LEVELS; level++) {
        struct weir_baseline *b = weir_baselines_get(
            &x->baselines[WEIR_FLOOD], own_traffic_key(x, host, level, r->flow.protocol == WEIR_TCP), x->age);
        if (b) {
            b->recent += (float)r->volume.packets;
            b->established += (float)r->volume.packets;
        }
    }
}

static bool is_tcp_data(const struct weir_record *r) {
    return r->flow.protocol == WEIR_TCP && r->marks & (WEIR_MARK_ACK | WEIR_MARK_NO_FLAGS) &&
           (r->volume.bytes > WEIR_BARE_SEGMENT * r->volume.packets || r->tcp_flags & WEIR_TCP_FIN);
}

static enum weir_exemption exemption_of(const struct weir_record *r, const struct weir_vector *vector) {
    if (is_tcp_data(r))
        return WEIR_EXEMPT_SAMPLED_DATA;
    if (vector->is_exempt)
        return WEIR_EXEMPT_ICMP6_CONTROL;
    return weir_addr_is_group(r->flow.dst) ? WEIR_EXEMPT_MULTICAST : WEIR_NOT_EXEMPT;
}

bool weir_sampled_classify(struct weir_detect_context *x, const struct weir_record *r, uint64_t src_hash,
                           struct weir_unanswered *out) {
    const struct weir_vector *vector = weir_vector_of(r);
    if (is_tcp_data(r)) {
        add_own_traffic(x, r->flow.dst, r);
        weir_conntrack_table_remember(&x->conntrack.table,
                                      weir_host_pair_key(src_hash, weir_hash_addr(r->flow.dst, x->seed)));
    }
    if (is_tcp_data(r) || (r->flow.protocol != WEIR_TCP && !vector->is_reply))
        add_own_traffic(x, r->flow.src, r);
    if (vector->is_midstream)
        weir_scans_add_established(x, &(struct weir_established){.flow = r->flow, .one_way = true});
    *out = (struct weir_unanswered){r, vector, src_hash, .is_new = !(r->marks & WEIR_MARK_CONTINUES)};
    enum weir_exemption why = exemption_of(r, vector);
    if (why != WEIR_NOT_EXEMPT)
        weir_context_exempt(x, why, r);
    return why == WEIR_NOT_EXEMPT;
}

struct weir_own_traffic weir_sampled_own_traffic(const struct weir_detect_context *x,
                                                 const struct weir_candidate_key *key) {
    const struct weir_baseline *b =
        weir_baselines_find(&x->baselines[WEIR_FLOOD],
                            own_traffic_key(x, key->subject.addr, key->level, key->vector->is_tcp), x->age);
    if (!b)
        return (struct weir_own_traffic){0};
    /* A count that is read at the end of a second holds half a second more than its span. */
    return (struct weir_own_traffic){.recent =
                                         b->recent / fmin(WEIR_THRESHOLD(recent_span) + 0.5, x->age + 1),
                                     .usual = b->established / weir_baseline_seconds(x->history)};
}
