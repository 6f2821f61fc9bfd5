#include "detect/conntrack.h"

#include "model/packet_sample.h"

enum {
    /* A conversation at one of these positions in its line is established, and need not be moved to the
     * front. */
    FIRST_RECENT = WEIR_HALF_LINE + 1,
    LAST_RECENT = WEIR_HALF_LINE + 4,
    CHUNK = 512,
    PREFETCH_AHEAD = 24,
    BOTH_SEEN = WEIR_END_SEEN | WEIR_END_SEEN << WEIR_END_BITS,
    FULL_PACKET = 1500, /* bytes */
};

struct weir_queued_record {
    struct weir_record record;
    uint64_t key, host_pair, src_hash;
    uint8_t vector_row, end;
    bool is_new;
};

void weir_conntrack_init(struct weir_conntrack *c, struct weir_arena *arena, uint32_t lines,
                         uint32_t queue_size) {
    weir_conntrack_table_init(&c->table, arena, lines);
    c->queue = weir_arena_alloc(arena, queue_size, sizeof *c->queue);
    c->mask = queue_size - 1;
}

static void establish(struct weir_conntrack *c, struct weir_established e, uint64_t host_pair) {
    weir_conntrack_table_remember(&c->table, host_pair);
    c->sink.established(c->sink.context, &e);
}

/* A scanned host's SYN-ACKs and resets are the scanner's doing. */
static bool was_provoked(const struct weir_vector *vector, unsigned other_end) {
    return (vector->accepts_connection && other_end & WEIR_END_SENT_SYN) || (vector->is_reset && other_end);
}

static void pass_on_oldest(struct weir_conntrack *c, bool early) {
    const struct weir_queued_record *q = &c->queue[c->head++ & c->mask];
    const struct weir_vector *vector = &weir_vectors[q->vector_row];
    uint32_t *entry = weir_conntrack_table_find(&c->table, q->key), state = entry ? *entry : 0;
    bool established = weir_is_established(state);
    if (established && q->is_new)
        establish(
            c, (struct weir_established){.flow = q->record.flow, .one_way = (state & BOTH_SEEN) != BOTH_SEEN},
            q->host_pair);
    if (established && vector->is_portless)
        c->sink.exempt(c->sink.context, WEIR_EXEMPT_KNOWN_PEER, &q->record);
    if (established && !vector->is_ping)
        return;
    if (was_provoked(vector, weir_end_state(state, !q->end))) {
        c->sink.exempt(c->sink.context, WEIR_EXEMPT_PROVOKED_REPLY, &q->record);
        return;
    }
    struct weir_unanswered u = {&q->record, vector, q->src_hash, .is_new = q->is_new,
                                .is_unconfirmed = early};
    if (entry && !established)
        *entry |= WEIR_WAS_UNANSWERED;
    (established ? c->sink.answered_ping : c->sink.unanswered)(c->sink.context, &u);
}

WEIR_INLINE void prefetch_queued(const struct weir_conntrack *c) {
    const struct weir_queued_record *soon = &c->queue[(c->head + WEIR_LOOKAHEAD) & c->mask],
                                    *later = &c->queue[(c->head + 2 * WEIR_LOOKAHEAD) & c->mask];
    weir_prefetch(weir_conntrack_table_line(&c->table, soon->key));
    weir_prefetch(weir_conntrack_table_line(&c->table, soon->host_pair));
    weir_prefetch(later);
    weir_prefetch(&later->key);
    c->sink.prefetch(c->sink.context, &soon->record.flow, soon->src_hash);
}

void weir_conntrack_flush(struct weir_conntrack *c, int64_t time, bool early) {
    while (c->head != c->tail && c->queue[c->head & c->mask].record.first < time) {
        prefetch_queued(c);
        pass_on_oldest(c, early);
    }
}

static void enqueue(struct weir_conntrack *c, const struct weir_unanswered *u, uint64_t key,
                    uint64_t host_pair, unsigned end) {
    if (c->tail - c->head > c->mask) {
        prefetch_queued(c);
        pass_on_oldest(c, true);
    }
    struct weir_queued_record *q = &c->queue[c->tail++ & c->mask];
    *q = (struct weir_queued_record){.record = *u->record,
                                     .key = key,
                                     .host_pair = host_pair,
                                     .src_hash = u->src_hash,
                                     .vector_row = (uint8_t)(u->vector - weir_vectors),
                                     .end = (uint8_t)end,
                                     .is_new = u->is_new};
    if (WEIR_UNLIKELY(q->record.volume.packets == 0)) /* some exporters count only bytes */
        q->record.volume.packets = q->record.volume.bytes / FULL_PACKET + 1;
}

/* A flow of a few empty segments without flags may be a SYN, or its reset. */
unsigned weir_conntrack_end_state(const struct weir_record *r) {
    bool data = r->flow.protocol != WEIR_TCP || r->marks & (WEIR_MARK_ACK | WEIR_MARK_NO_FLAGS);
    bool syn = r->marks & (WEIR_MARK_SYN | WEIR_MARK_SYN_ACK);
    if (WEIR_UNLIKELY(r->marks & WEIR_MARK_FLOW) && r->flow.protocol == WEIR_TCP) {
        bool empty = r->marks & WEIR_MARK_NO_FLAGS && weir_record_is_bare(r);
        syn = empty || r->tcp_flags & WEIR_TCP_SYN;
        data = data && !empty;
    }
    return WEIR_END_SEEN | (syn ? WEIR_END_SENT_SYN : 0) | (data ? WEIR_END_SENT_DATA : 0);
}

static bool ends_in_255(struct weir_addr addr) {
    return (uint8_t)addr.lo == UINT8_MAX;
}

/* Also remembers UDP queries to a group. A first packet to x.x.x.255 in the sender's network may be one. */
static bool is_to_group(struct weir_conntrack *c, const struct weir_flow *f, uint64_t src_hash, bool is_new) {
    bool group = weir_addr_is_group(f->dst),
         maybe_broadcast = is_new && weir_addr_is_v4(f->dst) && ends_in_255(f->dst) &&
                           weir_addr_equal(weir_source_network(f->src), weir_source_network(f->dst));
    if ((group || maybe_broadcast) && f->protocol == WEIR_UDP)
        weir_conntrack_table_remember(&c->table, weir_multicast_query_key(src_hash, f->src_port));
    return group;
}

/* Any record but the next one of a recently established conversation. `entry` is NULL for an unknown one. */
static void track(struct weir_conntrack *c, const struct weir_record *r, const struct weir_hashes *h,
                  uint64_t key, unsigned end, const uint32_t *entry) {
    struct weir_unanswered u = {r, weir_vector_of(r), h->src};
    if (u.vector->is_exempt || is_to_group(c, &r->flow, h->src, !entry)) {
        c->sink.exempt(c->sink.context,
                       u.vector->is_exempt ? WEIR_EXEMPT_ICMP6_CONTROL : WEIR_EXEMPT_MULTICAST, r);
        return;
    }
    uint64_t host_pair = weir_host_pair_key(h->src, h->dst);
    bool portless = u.vector->is_portless;
    key = portless ? host_pair : key;
    /* Looks again if the key has changed, or if remembering a query may have moved the entry. */
    if (WEIR_UNLIKELY(portless || (r->flow.protocol == WEIR_UDP && ends_in_255(r->flow.dst))))
        entry = weir_conntrack_table_find(&c->table, key);
    uint32_t before = entry ? *entry : end * WEIR_END_1_BEGAN;
    uint32_t after = before | weir_conntrack_end_state(r) << end * WEIR_END_BITS;
    u.is_new = !entry;
    if (!weir_is_established(after) && c->sink.bypass(c->sink.context, &u))
        return;
    if (portless) {
        u.is_new = false;
        if (entry)
            c->sink.exempt(c->sink.context, WEIR_EXEMPT_KNOWN_PEER, r);
        else
            enqueue(c, &u, key, host_pair, end);
        return;
    }
    weir_conntrack_table_put(&c->table, key, after);
    if (before & WEIR_WAS_UNANSWERED && !weir_is_established(before) && weir_is_established(after)) {
        bool sender_began = !(before & WEIR_END_1_BEGAN) == !end;
        establish(c,
                  (struct weir_established){.flow = sender_began ? r->flow : weir_flow_reversed(r->flow),
                                            .one_way = (after & BOTH_SEEN) != BOTH_SEEN,
                                            .late = true},
                  host_pair);
    }
    if (u.is_new || !weir_is_established(after) || u.vector->is_ping)
        enqueue(c, &u, key, host_pair, end);
}

static void track_each(struct weir_conntrack *c, const struct weir_batch *batch) {
    for (size_t from = 0; from < batch->count; from += CHUNK) {
        const struct weir_record *records = batch->records + from;
        const struct weir_hashes *hashes = batch->hashes + from;
        size_t n = WEIR_MIN(batch->count - from, CHUNK);
        uint64_t keys[CHUNK];
        unsigned ends[CHUNK];
        for (size_t i = 0; i < n; i++)
            keys[i] = weir_conversation_key(&records[i].flow, hashes[i].src, hashes[i].dst, &ends[i]);
        for (size_t i = 0; i < WEIR_MIN(n, PREFETCH_AHEAD); i++)
            weir_prefetch(weir_conntrack_table_line(&c->table, keys[i]));
        for (size_t i = 0; i < n; i++) {
            weir_prefetch(weir_conntrack_table_line(&c->table, keys[WEIR_MIN(i + PREFETCH_AHEAD, n - 1)]));
            uint32_t *line = weir_conntrack_table_line(&c->table, keys[i]);
            unsigned position = weir_conntrack_table_position(line, keys[i]);
            if (WEIR_UNLIKELY(records[i].sampling))
                c->sink.sampled(c->sink.context, &records[i], hashes[i].src);
            else if (position >= FIRST_RECENT && position <= LAST_RECENT &&
                     records[i].flow.transport == WEIR_HAS_PORTS)
                line[position - 1] |= (uint32_t)WEIR_END_SEEN << ends[i] * WEIR_END_BITS;
            else
                track(c, &records[i], &hashes[i], keys[i], ends[i], position ? &line[position - 1] : NULL);
        }
    }
}
WEIR_CPU_DISPATCH(track_batch, track_each, (struct weir_conntrack * c, const struct weir_batch *batch),
                  (c, batch))

void weir_conntrack_add(struct weir_conntrack *c, const struct weir_batch *batch) {
    track_batch(c, batch);
}
