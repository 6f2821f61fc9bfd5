/*
 * What detection works on. Nearly all traffic belongs to conversations in which both ends take part. The rest
 * is *stray*: SYNs that lead nowhere, replies that nobody asked for. Floods and scans are made of it, while
 * backups, speed tests and crowds are not, however large.
 */
#pragma once

#include "model/port_names.h"
#include "model/record.h"

enum weir_vector {
    WEIR_SYN,
    WEIR_SYN_ACK,
    WEIR_RESET,
    WEIR_SEGMENT, /* any other TCP */
    WEIR_DATAGRAM,
    WEIR_FRAGMENT,
    WEIR_PING,       /* ICMP that asks */
    WEIR_PING_REPLY, /* ICMP that answers */
    WEIR_ICMP_ERROR,
    WEIR_OTHER_PROTOCOL,
    WEIR_ALL_TRAFFIC,  /* for fixed limits */
    WEIR_HOUSEKEEPING, /* neighbour discovery and the like, which is never judged */
};

static inline enum weir_vector weir_icmp_vector(const struct weir_flow *f) {
    unsigned type = f->icmp_type;
    if (f->protocol == WEIR_ICMP6)
        return type < 128    ? WEIR_ICMP_ERROR
               : type == 128 ? WEIR_PING
               : type == 129 ? WEIR_PING_REPLY
                             : WEIR_HOUSEKEEPING;
    if (type == 8 || type == 13 || type == 17)
        return WEIR_PING;
    return type == 0 || type == 14 || type == 18 ? WEIR_PING_REPLY : WEIR_ICMP_ERROR;
}

static inline enum weir_vector weir_vector_of(const struct weir_record *r) {
    const struct weir_flow *f = &r->flow;
    if (f->transport == WEIR_LATER_FRAGMENT)
        return WEIR_FRAGMENT;
    if (f->transport == WEIR_HAS_ICMP_TYPE)
        return weir_icmp_vector(f);
    if (f->protocol != WEIR_TCP)
        return f->protocol == WEIR_UDP ? WEIR_DATAGRAM : WEIR_OTHER_PROTOCOL;
    if (r->marks & WEIR_MARK_SYN)
        return WEIR_SYN;
    if (r->marks & WEIR_MARK_SYN_ACK)
        return WEIR_SYN_ACK;
    return r->tcp_flags & WEIR_TCP_RST && !(r->marks & WEIR_MARK_ACK) ? WEIR_RESET : WEIR_SEGMENT;
}

/* Such a packet is only ever sent in return for another. */
static inline bool weir_vector_is_reply(enum weir_vector v) {
    return v == WEIR_SYN_ACK || v == WEIR_RESET || v == WEIR_PING_REPLY || v == WEIR_ICMP_ERROR;
}

static inline bool weir_may_be_invited(enum weir_vector v) {
    return v == WEIR_DATAGRAM || v == WEIR_SEGMENT || v == WEIR_OTHER_PROTOCOL;
}

/* A stray record. */
struct weir_stray {
    const struct weir_record *record;
    enum weir_vector vector;
    uint64_t src_hash;
    bool fresh;      /* the first of its conversation */
    bool hasty;      /* it could not be given its full time to be answered */
    uint32_t others; /* like it, that it stands for in a digest; its volume includes them */
};

/* A conversation that came about. `flow` is from the end that began it. */
struct weir_success {
    struct weir_flow flow;
    bool one_way;    /* the other end was never seen, so its packets take another link */
    bool late;       /* it had been taken for stray */
    uint32_t others; /* as for a stray record */
};
