#include "detect/sifter.h"

enum {
    FIRST_CONFIRMED = 9, /* places in a line */
    FIRST_STALE = 13,
    CHUNK = 512,
    AHEAD = 24,
    BOTH_SEEN = WEIR_END_SEEN | WEIR_END_SEEN << WEIR_END_BITS,
};

struct weir_waiter {
    struct weir_record record;
    uint64_t key, acquaintance, src_hash;
    uint8_t vector, end;
    bool fresh;
};

void weir_sifter_init(struct weir_sifter *s, struct weir_arena *arena, uint32_t lines, uint32_t waiters,
                      uint64_t seed) {
    weir_conversations_init(&s->conversations, arena, lines);
    s->ring = weir_arena_alloc(arena, waiters, sizeof *s->ring);
    s->mask = waiters - 1;
    s->seed = seed;
}

static void succeed(struct weir_sifter *s, struct weir_success success, uint64_t acquaintance) {
    weir_conversations_note(&s->conversations, acquaintance);
    s->sink.success(s->sink.context, &success);
}

static bool was_provoked(enum weir_vector vector, unsigned other_end) {
    return (vector == WEIR_SYN_ACK && other_end & WEIR_END_OPENED) || (vector == WEIR_RESET && other_end);
}

static void settle_first(struct weir_sifter *s, bool hasty) {
    const struct weir_waiter *w = &s->ring[s->head++ & s->mask];
    uint32_t *entry = weir_conversations_find(&s->conversations, w->key), state = entry ? *entry : 0;
    bool confirmed = weir_is_confirmed(state);
    if (confirmed && w->fresh)
        succeed(s, (struct weir_success){w->record.flow, (state & BOTH_SEEN) != BOTH_SEEN, false},
                w->acquaintance);
    if ((confirmed && w->vector != WEIR_PING) || was_provoked(w->vector, weir_end_of(state, !w->end)))
        return;
    struct weir_stray stray = {&w->record, w->vector, w->src_hash, w->fresh, hasty};
    if (entry && !confirmed)
        *entry |= WEIR_STRAYED;
    (confirmed ? s->sink.ping : s->sink.stray)(s->sink.context, &stray);
}

void weir_sifter_settle(struct weir_sifter *s, int64_t time, bool hasty) {
    while (s->head != s->tail && s->ring[s->head & s->mask].record.first < time) {
        const struct weir_waiter *soon = &s->ring[(s->head + WEIR_LOOKAHEAD) & s->mask];
        weir_prefetch(weir_conversations_line(&s->conversations, soon->key));
        weir_prefetch(weir_conversations_line(&s->conversations, soon->acquaintance));
        weir_prefetch(&s->ring[(s->head + 2 * WEIR_LOOKAHEAD) & s->mask].key);
        s->sink.expect(s->sink.context, soon->src_hash);
        settle_first(s, hasty);
    }
}

static void hold(struct weir_sifter *s, const struct weir_stray *stray, uint64_t key, uint64_t acquaintance,
                 unsigned end) {
    if (s->tail - s->head > s->mask)
        settle_first(s, true);
    struct weir_waiter *w = &s->ring[s->tail++ & s->mask];
    *w = (struct weir_waiter){*stray->record,         key,          acquaintance, stray->src_hash,
                              (uint8_t)stray->vector, (uint8_t)end, stray->fresh};
    if (WEIR_UNLIKELY(w->record.volume.packets == 0)) /* some exporters count only bytes */
        w->record.volume.packets = w->record.volume.bytes / 1500 + 1;
}

/* Without flags, a flow of a few bare segments may be a SYN, or the reset that it earned. */
static unsigned deeds_of(const struct weir_record *r) {
    bool talks = r->flow.protocol != WEIR_TCP || r->marks & (WEIR_MARK_ACK | WEIR_MARK_NO_FLAGS);
    bool opens = r->marks & (WEIR_MARK_SYN | WEIR_MARK_SYN_ACK);
    if (WEIR_UNLIKELY(r->marks & WEIR_MARK_FLOW) && r->flow.protocol == WEIR_TCP) {
        bool bare = r->marks & WEIR_MARK_NO_FLAGS && weir_record_is_bare(r);
        opens = bare || r->tcp_flags & WEIR_TCP_SYN;
        talks = talks && !bare;
    }
    return WEIR_END_SEEN | (opens ? WEIR_END_OPENED : 0) | (talks ? WEIR_END_TALKED : 0);
}

/* Notes questions to a group. True if the record can only be to one. */
static bool is_to_group(struct weir_sifter *s, const struct weir_flow *f, uint64_t src_hash) {
    bool group = weir_addr_is_group(f->dst),
         broadcast = weir_addr_is_v4(f->dst) && (uint8_t)f->dst.lo == UINT8_MAX;
    if ((group || broadcast) && f->protocol == WEIR_UDP)
        weir_conversations_note(&s->conversations, weir_store_query_key(src_hash, f->src_port));
    return group;
}

/* Everything but the next record of a conversation in full swing. */
static void consider(struct weir_sifter *s, const struct weir_record *r, const struct weir_hashes *h,
                     uint64_t key, unsigned end, const uint32_t *entry) {
    struct weir_stray stray = {r, weir_vector_of(r), h->src, false, false};
    if (stray.vector == WEIR_HOUSEKEEPING || is_to_group(s, &r->flow, h->src))
        return;
    /* These do not say which conversation they belong to, so any between the two hosts will do. */
    bool portless = stray.vector == WEIR_FRAGMENT || stray.vector == WEIR_ICMP_ERROR;
    uint64_t acquaintance = weir_acquaintance_key(h->src, h->dst);
    key = portless ? acquaintance : key;
    if (WEIR_UNLIKELY(portless || (r->flow.protocol == WEIR_UDP &&
                                   (uint8_t)r->flow.dst.lo == UINT8_MAX))) /* a question was noted */
        entry = weir_conversations_find(&s->conversations, key);
    uint32_t before = entry ? *entry : end * WEIR_SECOND_BEGAN, after = before | deeds_of(r)
                                                                                     << end * WEIR_END_BITS;
    stray.fresh = !entry;
    if (!weir_is_confirmed(after) && s->sink.divert(s->sink.context, &stray))
        return;
    if (portless) {
        stray.fresh = false;
        if (!entry)
            hold(s, &stray, key, acquaintance, end);
        return;
    }
    weir_conversations_put(&s->conversations, key, after);
    if (before & WEIR_STRAYED && !weir_is_confirmed(before) && weir_is_confirmed(after)) {
        bool began = !(before & WEIR_SECOND_BEGAN) == !end;
        succeed(s,
                (struct weir_success){began ? r->flow : weir_flow_reversed(r->flow),
                                      (after & BOTH_SEEN) != BOTH_SEEN, true},
                acquaintance);
    }
    if (stray.fresh || !weir_is_confirmed(after) || stray.vector == WEIR_PING)
        hold(s, &stray, key, acquaintance, end);
}

static void sift_each(struct weir_sifter *s, const struct weir_batch *batch) {
    for (size_t from = 0; from < batch->count; from += CHUNK) {
        const struct weir_record *records = batch->records + from;
        const struct weir_hashes *hashes = batch->hashes + from;
        size_t n = WEIR_MIN(batch->count - from, CHUNK);
        uint64_t keys[CHUNK];
        unsigned ends[CHUNK];
        for (size_t i = 0; i < n; i++)
            keys[i] = weir_conversation_key(&records[i].flow, hashes[i].src, hashes[i].dst, &ends[i]);
        for (size_t i = 0; i < WEIR_MIN(n, AHEAD); i++)
            weir_prefetch(weir_conversations_line(&s->conversations, keys[i]));
        for (size_t i = 0; i < n; i++) {
            weir_prefetch(weir_conversations_line(&s->conversations, keys[WEIR_MIN(i + AHEAD, n - 1)]));
            uint32_t *line = weir_conversations_line(&s->conversations, keys[i]);
            unsigned place = weir_conversations_place(line, keys[i]);
            if (WEIR_UNLIKELY(records[i].sampling))
                s->sink.sample(s->sink.context, &records[i], hashes[i].src);
            else if (place >= FIRST_CONFIRMED && place < FIRST_STALE &&
                     records[i].flow.transport == WEIR_HAS_PORTS)
                line[place - 1] |= (uint32_t)WEIR_END_SEEN << ends[i] * WEIR_END_BITS;
            else
                consider(s, &records[i], &hashes[i], keys[i], ends[i], place ? &line[place - 1] : NULL);
        }
    }
}
WEIR_CPU_DISPATCH(sift, sift_each, (struct weir_sifter * s, const struct weir_batch *batch), (s, batch))

void weir_sifter_add(struct weir_sifter *s, const struct weir_batch *batch) {
    sift(s, batch);
}
