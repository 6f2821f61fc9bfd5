#include "detect/peer_memory.h"

#include "base/simd.h"
#include "detect/rules/thresholds.h"
#include "model/batch.h"

#define FALSE_POSITIVES 0.002 /* of each generation */

enum {
    ASKED_AHEAD = 4 /* flows whose cache lines are on their way */
};

enum key_kind {
    AS_SOURCE = 1,
    AS_DESTINATION,
};

void weir_peer_memory_init(struct weir_peer_memory *m, struct weir_arena *arena, uint32_t network_lines,
                           uint32_t pair_lines, uint32_t waiting, uint64_t seed) {
    double load = weir_ring_load(FALSE_POSITIVES);
    weir_ring_init(&m->networks, arena, network_lines);
    weir_ring_init(&m->pairs, arena, pair_lines);
    m->networks.max_keys = (uint32_t)(network_lines * load);
    m->pairs.max_keys = (uint32_t)(pair_lines * load);
    m->waiting = weir_arena_alloc(arena, waiting, sizeof *m->waiting);
    m->mask = waiting - 1;
    m->stride = 1;
    m->seed = seed;
}

static struct weir_ring_key key_of(uint64_t hash) {
    return (struct weir_ring_key){hash, weir_hash_with(hash, 1)};
}

static struct weir_ring_key network_key(const struct weir_peer_memory *m, struct weir_addr a,
                                        enum key_kind kind) {
    return key_of(weir_hash_addr(weir_source_network(a), m->seed + kind));
}

static struct weir_ring_key pair_key(const struct weir_peer_memory *m, const struct weir_flow *f) {
    return key_of(weir_hash_addr(f->src, weir_hash_addr(f->dst, m->seed)));
}

struct question {
    struct weir_ring_key as_source, as_destination, pair;
};

static struct question question_about(const struct weir_peer_memory *m, const struct weir_flow *f) {
    return (struct question){network_key(m, f->src, AS_SOURCE), network_key(m, f->src, AS_DESTINATION),
                             pair_key(m, f)};
}

static unsigned answer(const struct weir_peer_memory *m, const struct question *q) {
    return (weir_ring_find(&m->networks, q->as_source) ? WEIR_PEER_FAMILIAR : 0U) |
           (weir_ring_find(&m->networks, q->as_destination) ? WEIR_PEER_ANSWERABLE : 0U) |
           (weir_ring_find(&m->pairs, q->pair) ? WEIR_PEER_REGULAR : 0U);
}

bool weir_peer_memory_is_regular(const struct weir_peer_memory *m, const struct weir_flow *f) {
    return weir_ring_find(&m->pairs, pair_key(m, f));
}

static void ask_each(const struct weir_peer_memory *m, const struct weir_flow *const *flows, size_t n,
                     unsigned *known) {
    struct question questions[ASKED_AHEAD];
    for (size_t i = 0; i < n + ASKED_AHEAD; i++) {
        struct question *q = &questions[i % ASKED_AHEAD];
        if (i >= ASKED_AHEAD)
            known[i - ASKED_AHEAD] = answer(m, q);
        if (i >= n)
            continue;
        *q = question_about(m, flows[i]);
        weir_ring_prefetch(&m->networks, q->as_source.place);
        weir_ring_prefetch(&m->networks, q->as_destination.place);
        weir_ring_prefetch(&m->pairs, q->pair.place);
    }
}
WEIR_CPU_DISPATCH(ask_all, ask_each,
                  (const struct weir_peer_memory *m, const struct weir_flow *const *flows, size_t n,
                   unsigned *known),
                  (m, flows, n, known))

void weir_peer_memory_ask(const struct weir_peer_memory *m, const struct weir_flow *const *flows, size_t n,
                          unsigned *known) {
    ask_all(m, flows, n, known);
}

/* Probes, backscatter and errors come from everywhere, and make nobody a peer. */
static bool is_part_of_conversation(const struct weir_record *r) {
    return r->flow.protocol == WEIR_TCP ? r->marks & (WEIR_MARK_ACK | WEIR_MARK_NO_FLAGS)
                                        : r->flow.transport != WEIR_HAS_ICMP_TYPE;
}

void weir_peer_memory_offer(struct weir_peer_memory *m, const struct weir_record *records, size_t n,
                            uint32_t age) {
    size_t at = m->skip;
    while (at < n) {
        const struct weir_flow *flows[WEIR_GROUP];
        unsigned known[WEIR_GROUP];
        size_t count = 0;
        for (; at < n && count < WEIR_GROUP; at += m->stride) {
            weir_prefetch_record(records, at + ASKED_AHEAD * (size_t)m->stride);
            if (is_part_of_conversation(&records[at]) && m->tail - m->head + count <= m->mask)
                flows[count++] = &records[at].flow;
        }
        ask_all(m, flows, count, known);
        for (size_t i = 0; i < count; i++)
            m->waiting[m->tail++ & m->mask] = (struct weir_checked_flow){*flows[i], age, known[i]};
    }
    m->skip = (uint32_t)(at - n);
    m->records += n;
}

const struct weir_checked_flow *weir_peer_memory_next_due(struct weir_peer_memory *m, uint32_t age) {
    const struct weir_checked_flow *oldest = &m->waiting[m->head & m->mask];
    if (m->head == m->tail || age - oldest->age < WEIR_THRESHOLD(peer_delay))
        return NULL;
    m->head++;
    return oldest;
}

void weir_peer_memory_learn(struct weir_peer_memory *m, const struct weir_checked_flow *checked) {
    weir_ring_add(&m->networks, network_key(m, checked->flow.src, AS_SOURCE));
    weir_ring_add(&m->networks, network_key(m, checked->flow.dst, AS_DESTINATION));
    weir_ring_add(&m->pairs, pair_key(m, &checked->flow));
    struct weir_peer_counts *n = &m->counts[weir_addr_is_v4(checked->flow.src)];
    n->checked++;
    n->familiar += (checked->known & WEIR_PEER_FAMILIAR) != 0;
    n->answerable += checked->known & WEIR_PEER_FAMILIAR && checked->known & WEIR_PEER_ANSWERABLE;
}

void weir_peer_memory_end_second(struct weir_peer_memory *m, uint32_t age) {
    double kept = 1 - 1 / WEIR_THRESHOLD(link_recent_span);
    uint64_t checks = (m->mask + 1) / ((uint32_t)WEIR_THRESHOLD(peer_delay) + 2) + 1;
    for (struct weir_peer_counts *n = m->counts; n < m->counts + WEIR_LEN(m->counts); n++)
        *n = (struct weir_peer_counts){n->checked * kept, n->familiar * kept, n->answerable * kept};
    /* An even stride would see one direction only, where requests and replies alternate. */
    m->stride = (uint32_t)WEIR_MIN(m->records / checks + 1, INT32_MAX) | 1;
    m->skip = WEIR_MIN(m->skip, m->stride - 1);
    m->records = 0;
    if ((age + 1) % (uint32_t)WEIR_THRESHOLD(peer_generation) == 0) {
        weir_ring_rotate(&m->networks);
        weir_ring_rotate(&m->pairs);
    }
}
