#include "detect/answered_candidates.h"

#include <math.h>

#include "detect/exclusions.h"
#include "detect/flood_candidates.h"

enum {
    CHUNK = 512,
    PROFILES_AHEAD = 4,
};

static struct weir_profile *profile_of_destination(const struct weir_detect_context *x,
                                                   const struct weir_flow *f) {
    return weir_context_profile(x, f->dst, 0, weir_profile_group_of(&x->service_ports, f, false));
}

static void open_candidate(struct weir_detect_context *x, struct weir_profile *p, const struct weir_flow *f) {
    const struct weir_vector *vector = &weir_answered_vectors[f->protocol == WEIR_UDP];
    struct weir_candidate_key key = {.subject = weir_prefix_host(f->dst), .vector = vector};
    struct weir_candidate *c =
        weir_candidate_open(x, WEIR_FLOOD, key, weir_flood_baseline_key(x, f->dst, 0, vector->code, 0), NULL);
    if (!c)
        return;
    c->group = weir_profile_group_of(&x->service_ports, f, false);
    c->history = weir_profile_history(&x->profiles, p);
    c->usual_load_rate = weir_profile_usual(&x->profiles, p, WEIR_IN_LOAD);
    p->candidate = weir_candidate_number(&x->candidates, c);
    p->hold_until = x->age + (uint32_t)WEIR_THRESHOLD(flood_candidate_life);
}

/* Regular clients are left out, as a NAT or a proxy comes back all day. */
static void follow_source(struct weir_detect_context *x, struct weir_candidate *c,
                          const struct weir_flow *f) {
    uint64_t hash = weir_hash_addr(f->src, x->seed);
    if (weir_followed_sources_have_room(&c->followed, hash)) {
        bool is_regular = weir_peer_memory_is_regular(&x->peers, f);
        bool is_early = x->age - c->opened < WEIR_THRESHOLD(verdict_wait);
        c->followed.offered += is_early;
        c->followed.regular += is_early && is_regular;
        if (is_regular)
            return;
    }
    weir_followed_sources_add(&c->followed, hash, f->src_port, x->age);
}

/* `weight` is the sampling rate, or 1. */
static void open_if_risen(struct weir_detect_context *x, struct weir_profile *p, const struct weir_flow *f,
                          double weight) {
    double least =
        fmax(WEIR_THRESHOLD(answered_candidate_opens), WEIR_THRESHOLD(answered_candidate_samples) * weight);
    if (p->present[WEIR_IN_OPENS] < least || p->is_flooded)
        return;
    enum weir_profile_group group = weir_profile_group_of(&x->service_ports, f, false);
    double usual = weir_profile_expected(&x->profiles, p, WEIR_IN_OPENS);
    if ((group == WEIR_TCP_SERVER || group == WEIR_UDP_SERVER) &&
        (f->protocol == WEIR_TCP || f->protocol == WEIR_UDP) &&
        p->present[WEIR_IN_OPENS] >= least + weir_surge_level(usual, weight) &&
        weir_flood_exclusion(&x->options, f) == WEIR_NOT_EXEMPT)
        open_candidate(x, p, f);
}

void weir_answered_add_established(struct weir_detect_context *x, const struct weir_flow *flow) {
    struct weir_profile *p = profile_of_destination(x, flow);
    if (!p || weir_context_ignores(x, flow->src))
        return;
    p->present[WEIR_IN_OPENS]++;
    if (!p->candidate)
        open_if_risen(x, p, flow, 1);
    struct weir_candidate *c = weir_candidate_numbered(&x->candidates, p->candidate);
    if (!c)
        return;
    c->recent_opens++;
    follow_source(x, c, flow);
}

void weir_answered_add_failure(struct weir_detect_context *x, const struct weir_unanswered *u) {
    struct weir_profile *p = profile_of_destination(x, &u->record->flow);
    if (!p)
        return;
    p->present[WEIR_IN_FAILURES] += (float)u->is_new;
    p->present[WEIR_IN_UNANSWERED] += (float)u->record->volume.packets;
}

WEIR_NOINLINE static void add_to_candidate(struct weir_detect_context *x, struct weir_candidate *c,
                                           const struct weir_record *r, uint64_t src_hash) {
    struct weir_record counted = *r;
    counted.volume.packets = WEIR_MAX(r->volume.packets, 1);
    weir_stats_add(&c->stats, &(struct weir_unanswered){&counted, c->key.vector, src_hash}, &x->random);
    if (r->sampling)
        follow_source(x, c, &r->flow);
}

/* `hashes` are those of the two hosts, or of their prefixes at that level. */
WEIR_INLINE struct weir_profile *add_at_level(struct weir_detect_context *x, const struct weir_record *r,
                                              unsigned level, uint64_t src_hash, uint64_t dst_hash) {
    const struct weir_service_ports *services = &x->service_ports;
    struct weir_profile *p = weir_profiles_find(
        &x->profiles, weir_profile_key(src_hash, level, weir_profile_group_of(services, &r->flow, true)));
    if (p)
        weir_profile_add_outbound(p, r);
    p = weir_profiles_get(
        &x->profiles, weir_profile_key(dst_hash, level, weir_profile_group_of(services, &r->flow, false)));
    if (p)
        weir_profile_add_inbound(p, r);
    return p;
}

/* A sampled SYN stands for a conversation. A record with nothing else may hold many, from one port. */
static float sampled_opens(const struct weir_record *r) {
    if (!(r->tcp_flags & WEIR_TCP_SYN))
        return 0;
    if (!(r->marks & WEIR_MARK_ACK))
        return (float)r->volume.packets;
    return r->marks & WEIR_MARK_CONTINUES ? 0 : (float)r->sampling;
}

/* Samples are few enough to keep profiles of prefixes too. */
WEIR_NOINLINE static struct weir_profile *add_sampled(struct weir_detect_context *x,
                                                      const struct weir_record *r) {
    float opens = sampled_opens(r);
    struct weir_profile *p = NULL;
    for (unsigned level = WEIR_LEVELS; level-- > 0;) {
        p = add_at_level(x, r, level, weir_level_hash(x, r->flow.src, level),
                         weir_level_hash(x, r->flow.dst, level));
        if (p)
            p->present[WEIR_IN_OPENS] += opens;
    }
    if (p && opens > 0 && !p->candidate && !x->is_hub)
        open_if_risen(x, p, &r->flow, r->sampling);
    return p;
}

void weir_answered_add(struct weir_detect_context *x, const struct weir_record *r, uint64_t src_hash,
                       uint64_t dst_hash) {
    if (WEIR_UNLIKELY(!weir_record_gives_rate(r)) || weir_context_ignores(x, r->flow.src))
        return;
    struct weir_profile *p = r->sampling ? add_sampled(x, r) : add_at_level(x, r, 0, src_hash, dst_hash);
    if (p && WEIR_UNLIKELY(p->candidate))
        add_to_candidate(x, weir_candidate_numbered(&x->candidates, p->candidate), r, src_hash);
}

/* Counts both directions of a connection, which have the same two profiles. */
WEIR_INLINE void add_pair(struct weir_detect_context *x, const struct weir_batch *batch, size_t to,
                          size_t from, uint64_t key) {
    struct weir_profile *p = weir_profiles_get(&x->profiles, key);
    if (!p)
        return;
    weir_profile_add_inbound(p, &batch->records[to]);
    weir_profile_add_outbound(p, &batch->records[from]);
    if (WEIR_UNLIKELY(p->candidate))
        add_to_candidate(x, weir_candidate_numbered(&x->candidates, p->candidate), &batch->records[to],
                         batch->hashes[to].src);
}

WEIR_INLINE bool counts_plainly(const struct weir_detect_context *x, const struct weir_record *r) {
    return weir_record_gives_rate(r) && !r->sampling && !weir_context_ignores(x, r->flow.src);
}

/* A record, or one that stands for its reverse too; and the keys of its hosts' profiles. */
struct pick {
    uint32_t position, reverse;
    uint64_t src_key, dst_key;
};

static void add_chunk(struct weir_detect_context *x, const struct weir_batch *batch, size_t from, size_t n) {
    struct pick picks[CHUNK];
    size_t count = 0;
    for (size_t i = from; i < from + n; i++) {
        const struct weir_record *r = &batch->records[i];
        size_t reverse = weir_batch_reverse(batch, i);
        weir_prefetch_record(batch->records, i + WEIR_RECORDS_AHEAD);
        weir_prefetch_record(batch->records, weir_batch_reverse(batch, i + WEIR_RECORDS_AHEAD));
        if (WEIR_UNLIKELY(!counts_plainly(x, r) || !counts_plainly(x, &batch->records[reverse])))
            reverse = i;
        picks[count] =
            (struct pick){(uint32_t)i, (uint32_t)reverse,
                          weir_profile_key(batch->hashes[i].src, 0,
                                           weir_profile_group_of(&x->service_ports, &r->flow, true)),
                          weir_profile_key(batch->hashes[i].dst, 0,
                                           weir_profile_group_of(&x->service_ports, &r->flow, false))};
        count += reverse >= i;
    }
    for (const struct pick *p = picks; p < picks + count; p++) {
        if (p + PROFILES_AHEAD < picks + count) {
            weir_profiles_prefetch(&x->profiles, p[PROFILES_AHEAD].src_key);
            weir_profiles_prefetch(&x->profiles, p[PROFILES_AHEAD].dst_key);
        }
        if (p->reverse == p->position) {
            weir_answered_add(x, &batch->records[p->position], batch->hashes[p->position].src,
                              batch->hashes[p->position].dst);
        } else {
            add_pair(x, batch, p->position, p->reverse, p->dst_key);
            add_pair(x, batch, p->reverse, p->position, p->src_key);
        }
    }
}
WEIR_CPU_DISPATCH(add_records, add_chunk,
                  (struct weir_detect_context * x, const struct weir_batch *batch, size_t from, size_t n),
                  (x, batch, from, n))

void weir_answered_add_batch(struct weir_detect_context *x, const struct weir_batch *batch) {
    for (size_t from = 0; from < batch->count; from += CHUNK)
        add_records(x, batch, from, WEIR_MIN(batch->count - from, CHUNK));
    weir_peer_memory_offer(&x->peers, batch->records, batch->count, x->age);
}

void weir_answered_add_flood_packets(struct weir_detect_context *x, const struct weir_batch *batch) {
    struct weir_record sum = batch->records[batch->count - 1];
    struct weir_profile *p = profile_of_destination(x, &sum.flow);
    sum.volume = batch->flood.volume;
    if (!p)
        return;
    weir_profile_add_inbound(p, &sum);
    p->present[WEIR_IN_FAILURES] += (float)batch->flood.count;
    p->present[WEIR_IN_UNANSWERED] += (float)batch->flood.count;
}

void weir_answered_learn_peers(struct weir_detect_context *x) {
    for (;;) {
        const struct weir_checked_flow *checked = weir_peer_memory_next_due(&x->peers, x->age);
        if (!checked)
            break;
        if (weir_context_is_flooded(x, checked->flow.dst) || weir_context_is_flooded(x, checked->flow.src))
            continue;
        weir_peer_memory_learn(&x->peers, checked);
        struct weir_profile *p = profile_of_destination(x, &checked->flow);
        if (!p)
            continue;
        p->usual[WEIR_CHECKED]++;
        p->usual[WEIR_CHECKED_FAMILIAR] += checked->known & WEIR_PEER_FAMILIAR ? 1.0F : 0;
        p->usual[WEIR_CHECKED_REGULAR] += checked->known & WEIR_PEER_REGULAR ? 1.0F : 0;
    }
    weir_peer_memory_end_second(&x->peers, x->age);
}
