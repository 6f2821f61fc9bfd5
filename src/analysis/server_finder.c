/*
 * The paper counts both ends of a connection, so a client that reuses a port becomes a service. We count only
 * the server, which is chosen by the TCP handshake, else as the known port against an unknown high port, else
 * as the end that sent second. Records come in the order in which their flows appeared, so the end that sent
 * second is the one whose record finds its reverse flow in the filter.
 */
#include "analysis/server_finder.h"

#include "base/timestamp.h"
#include "model/port_names.h"
#include "model/recent_pairs.h"
#include "sketch/buddy_bloom.h"

#define PERIOD (300 * WEIR_SECOND) /* covered by each generation of the filters */

enum {
    /* Sizes of the filters at the default scale, in cache lines. */
    FLOW_LINES = 65536,
    ENDPOINT_LINES = 16384,
};

struct weir_server_finder {
    struct weir_ring flows;    /* the paper's F1: flows that wait for their reverse */
    struct weir_ring two_way;  /* F2: connections that were seen in both directions */
    struct weir_buddy servers; /* E1 and E2 */
    int64_t period;            /* the current time, divided by PERIOD */
    struct weir_known_ports known;
    struct weir_recent_pairs recent_pairs;
};

/* The hashes of a record's two endpoints. Their sum is the same in both directions. */
struct ends {
    uint64_t src, dst;
};

enum role {
    UNSURE,
    FROM_SERVER,
    FROM_CLIENT,
};

struct weir_server_finder *weir_server_finder_new(struct weir_arena *arena,
                                                  const struct weir_summary_shape *shape) {
    struct weir_server_finder *c = weir_arena_alloc(arena, 1, sizeof *c);
    if (!c)
        return NULL;
    weir_ring_init(&c->flows, arena, weir_scaled(shape, FLOW_LINES));
    weir_ring_init(&c->two_way, arena, weir_scaled(shape, FLOW_LINES));
    weir_ring_init(&c->servers.once, arena, weir_scaled(shape, ENDPOINT_LINES));
    weir_ring_init(&c->servers.again, arena, weir_scaled(shape, ENDPOINT_LINES));
    weir_known_ports_init(&c->known);
    weir_recent_pairs_init(&c->recent_pairs, arena, weir_batch_capacity(shape));
    return c;
}

/* Starts a new generation for each period that has passed, or just one if time went back. */
static void rotate_filters(struct weir_server_finder *c, int64_t now) {
    int64_t period = now / PERIOD;
    int64_t rotations = period < c->period ? 1 : WEIR_MIN(period - c->period, WEIR_GENERATIONS);
    for (c->period = period; rotations > 0; rotations--) {
        weir_ring_rotate(&c->flows);
        weir_ring_rotate(&c->two_way);
        weir_ring_rotate(&c->servers.once);
        weir_ring_rotate(&c->servers.again);
    }
}

/* Whether a record can belong to a two-way connection. A lone SYN, or a closed port's reset, cannot. */
static bool may_be_two_way(const struct weir_record *r) {
    if (r->flow.transport != WEIR_HAS_PORTS)
        return false;
    if (r->flow.protocol != WEIR_TCP)
        return r->flow.protocol == WEIR_UDP;
    if (r->marks & WEIR_MARK_NO_FLAGS)
        return !(r->marks & WEIR_MARK_FLOW) || r->volume.packets > 1 || !weir_record_is_bare(r);
    return !weir_record_lacks_connection(r);
}

/* Both directions share a line of the filter. A flow that sent a SYN-ACK has a key of its own. */
static struct weir_ring_key flow_key(uint64_t from, uint64_t to, bool syn_ack) {
    return (struct weir_ring_key){from + to, weir_hash_pair(from, to, syn_ack)};
}

static struct weir_ring_key connection_key(struct ends e) {
    return (struct weir_ring_key){e.src + e.dst, e.src ^ e.dst};
}

static struct weir_ring_key server_key(uint64_t end) {
    return (struct weir_ring_key){end, weir_hash_with(end, 0)};
}

static enum role role_by_ports(const struct weir_server_finder *c, const struct weir_flow *f) {
    bool src = f->src_port < WEIR_FIRST_USER_PORT || weir_port_known(&c->known, f->protocol, f->src_port);
    bool dst = f->dst_port < WEIR_FIRST_USER_PORT || weir_port_known(&c->known, f->protocol, f->dst_port);
    if (src == dst)
        return UNSURE;
    /* A client may draw a known port by chance, if it lies among those that clients use. */
    uint16_t known = src ? f->src_port : f->dst_port, other = src ? f->dst_port : f->src_port;
    if (known > other)
        return UNSURE;
    return src ? FROM_SERVER : FROM_CLIENT;
}

/*
 * Stage one, for a record of no known connection. Returns the record's role if it makes a connection two-way.
 * Otherwise it adds the flow to F1 and returns UNSURE.
 */
static enum role match_reverse_flow(struct weir_server_finder *c, const struct weir_record *r,
                                    struct ends e) {
    bool tcp = r->flow.protocol == WEIR_TCP, syn_ack = r->marks & WEIR_MARK_SYN_ACK;
    if (tcp && weir_ring_find(&c->flows, flow_key(e.dst, e.src, true)))
        return FROM_CLIENT;
    if (weir_ring_find(&c->flows, flow_key(e.dst, e.src, false))) {
        if (r->marks & (WEIR_MARK_SYN_ACK | WEIR_MARK_SYN))
            return syn_ack ? FROM_SERVER : FROM_CLIENT;
        enum role role = role_by_ports(c, &r->flow);
        /* Step 4: if only one end is a known server, it is the server here too. */
        if (role == UNSURE)
            return weir_ring_find(&c->servers.again, server_key(e.dst)) &&
                           !weir_ring_find(&c->servers.again, server_key(e.src))
                       ? FROM_CLIENT
                       : FROM_SERVER;
        /* A UDP server must be seen to reply, or false positives would make a server of a flooded port. */
        if (tcp || role == FROM_SERVER)
            return role;
    }
    weir_ring_add(&c->flows, flow_key(e.src, e.dst, syn_ack));
    return UNSURE;
}

static uint64_t likely_server(const struct weir_server_finder *c, const struct weir_record *r,
                              struct ends e) {
    return weir_service_port(&c->known, &r->flow) == r->flow.src_port ? e.src : e.dst;
}

/*
 * Returns the role of a record of a known connection, and renews its server in the filter, so that the server
 * is remembered for as long as the connection lasts.
 */
static enum role role_in_known_connection(struct weir_server_finder *c, const struct weir_record *r,
                                          struct ends e) {
    bool src_first = likely_server(c, r, e) == e.src;
    if (weir_ring_renew(&c->servers.again, server_key(src_first ? e.src : e.dst)))
        return src_first ? FROM_SERVER : FROM_CLIENT;
    if (weir_ring_renew(&c->servers.again, server_key(src_first ? e.dst : e.src)))
        return src_first ? FROM_CLIENT : FROM_SERVER;
    return UNSURE;
}

/* Returns the role of `first`, if that and the later record of its reverse flow leave no doubt. */
static enum role role_in_pair(const struct weir_server_finder *c, const struct weir_record *first,
                              const struct weir_record *second) {
    if (first->marks & WEIR_MARK_SYN_ACK)
        return FROM_SERVER;
    if (second->marks & (WEIR_MARK_SYN_ACK | WEIR_MARK_SYN))
        return second->marks & WEIR_MARK_SYN_ACK ? FROM_CLIENT : FROM_SERVER;
    return role_by_ports(c, &first->flow);
}

/* A record that may be two-way. If `role` is not UNSURE, it stands for its reverse too. */
struct pick {
    struct ends ends;
    uint32_t position, reverse;
    enum role role;
};

/*
 * A connection with both directions in the batch needs no F1, and is taken once, at its first record. Flood
 * packets of hosts that have not talked lately stay out of F1, where they would displace the flows that do
 * get a reply.
 */
static size_t pick_records(const struct weir_server_finder *c, const struct weir_batch *batch, size_t from,
                           size_t n, struct pick *picks) {
    uint32_t positions[WEIR_CHUNK];
    const size_t looked_at = weir_recent_pairs_select(&c->recent_pairs, batch, from, n, positions);
    size_t count = 0;
    for (size_t k = 0; k < looked_at; k++) {
        const size_t i = positions[k], reverse = weir_batch_reverse(batch, i),
                     ahead = positions[WEIR_MIN(k + WEIR_RECORDS_AHEAD, looked_at - 1)];
        const struct weir_record *r = &batch->records[i], *other = &batch->records[reverse];
        weir_prefetch_record(batch->records, ahead);
        weir_prefetch_record(batch->records, weir_batch_reverse(batch, ahead));
        if (!may_be_two_way(r))
            continue;
        enum role role = reverse == i || !may_be_two_way(other) ? UNSURE
                         : reverse > i                          ? role_in_pair(c, r, other)
                                                                : role_in_pair(c, other, r);
        const struct weir_hashes *h = &batch->hashes[i];
        const uint64_t protocol = (uint64_t)r->flow.protocol << 16;
        picks[count] = (struct pick){{weir_hash_with(h->src, protocol | r->flow.src_port),
                                      weir_hash_with(h->dst, protocol | r->flow.dst_port)},
                                     (uint32_t)i,
                                     (uint32_t)(role == UNSURE ? i : reverse),
                                     role};
        count += role == UNSURE || reverse > i;
    }
    return count;
}

static void prefetch_for(const struct weir_server_finder *c, const struct weir_batch *batch,
                         const struct pick *p) {
    uint64_t place = connection_key(p->ends).place,
             server = likely_server(c, &batch->records[p->position], p->ends);
    weir_ring_prefetch(&c->two_way, place);
    weir_ring_prefetch(&c->servers.again, server);
    weir_ring_prefetch(p->role == UNSURE ? &c->flows : &c->servers.once, p->role == UNSURE ? place : server);
}

size_t weir_server_finder_scan(struct weir_server_finder *c, const struct weir_batch *batch, size_t from,
                               size_t n, struct weir_connection_record out[WEIR_CHUNK]) {
    struct pick picks[WEIR_CHUNK];
    const size_t regular = weir_batch_regular(batch);
    size_t found = 0;
    rotate_filters(c, batch->second);
    if (from == 0)
        weir_recent_pairs_add(&c->recent_pairs, batch);
    if (from >= regular && weir_record_lacks_connection(&batch->records[from]))
        return 0; /* flood packets, which all have these flags */
    size_t count = pick_records(c, batch, from, n, picks);
    for (size_t i = 0; i < WEIR_MIN(count, WEIR_LOOKAHEAD); i++)
        prefetch_for(c, batch, &picks[i]);
    for (const struct pick *p = picks; p < picks + count; p++) {
        if (p + WEIR_LOOKAHEAD < picks + count)
            prefetch_for(c, batch, p + WEIR_LOOKAHEAD);
        const struct weir_record *r = &batch->records[p->position], *reverse = &batch->records[p->reverse];
        const struct ends e = p->ends;
        bool is_new = !weir_ring_renew(&c->two_way, connection_key(e));
        enum role role = !is_new             ? role_in_known_connection(c, r, e)
                         : p->role != UNSURE ? p->role
                                             : match_reverse_flow(c, r, e);
        if (role == UNSURE)
            continue;
        const struct weir_hashes *h = &batch->hashes[p->position];
        struct weir_connection_record *result = &out[found++];
        *result = role == FROM_SERVER
                      ? (struct weir_connection_record){r, reverse, e.src, e.dst, h->dst, true, is_new, 0}
                      : (struct weir_connection_record){r, reverse, e.dst, e.src, h->src, false, is_new, 0};
        if (is_new) {
            weir_ring_add(&c->two_way, connection_key(e));
            result->earlier_connections = weir_buddy_add(&c->servers, server_key(result->server));
        }
    }
    return found;
}
