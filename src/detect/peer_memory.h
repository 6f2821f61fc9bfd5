/*
 * Which peers the link has dealt with lately, in rotating Bloom filters: networks that have sent, networks
 * that have been sent to, and pairs of hosts. A network is a /16, or a /32 of IPv6.
 *
 * It checks a few hundred records a second, whatever the link's rate, and learns each after a delay. An
 * attack is therefore judged before its sources are known, and those of a flood are never learnt. How much of
 * the ordinary traffic it knew tells what to expect of a surge.
 */
#pragma once

#include "model/record.h"
#include "sketch/buddy_bloom.h"

/* What is known of a flow's source. */
enum {
    WEIR_PEER_FAMILIAR = 1,   /* its network has sent before */
    WEIR_PEER_ANSWERABLE = 2, /* its network has been sent to, so answers to it are visible */
    WEIR_PEER_REGULAR = 4,    /* it has sent to this destination before */
};

struct weir_checked_flow {
    struct weir_flow flow;
    uint32_t age;
    unsigned known; /* as WEIR_PEER_ bits, when it was checked */
};

/* Decaying counts of the learnt records. */
struct weir_peer_counts {
    double checked, familiar, answerable;
};

struct weir_peer_memory {
    struct weir_ring networks, pairs;
    uint64_t seed;
    struct weir_checked_flow *waiting; /* a ring buffer */
    uint32_t mask, head, tail;
    uint32_t stride, skip; /* one record in `stride` is checked, the next after `skip` others */
    uint64_t records;      /* of this second */
    /* Of IPv6 and of IPv4. The family with less traffic has fewer familiar networks. */
    struct weir_peer_counts counts[2];
};

/* All three sizes are powers of two. Failure shows in the arena. */
void weir_peer_memory_init(struct weir_peer_memory *m, struct weir_arena *arena, uint32_t network_lines,
                           uint32_t pair_lines, uint32_t waiting, uint64_t seed);

/* Returns WEIR_PEER_ bits. */
void weir_peer_memory_ask(const struct weir_peer_memory *m, const struct weir_flow *const *flows, size_t n,
                          unsigned *known);

/* WEIR_PEER_REGULAR alone, for one flow. */
bool weir_peer_memory_is_regular(const struct weir_peer_memory *m, const struct weir_flow *f);

/* Checks some of the records, which then wait to be learnt. */
void weir_peer_memory_offer(struct weir_peer_memory *m, const struct weir_record *records, size_t n,
                            uint32_t age);

/* Takes the next flow whose wait is over, for the caller to learn or to drop; or NULL. */
const struct weir_checked_flow *weir_peer_memory_next_due(struct weir_peer_memory *m, uint32_t age);
void weir_peer_memory_learn(struct weir_peer_memory *m, const struct weir_checked_flow *checked);

/* Call this at the end of every second. */
void weir_peer_memory_end_second(struct weir_peer_memory *m, uint32_t age);
