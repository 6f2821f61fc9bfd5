/*
 * Profiles: what all traffic of a host looks like, answered or not. Baselines say how much is usual; a
 * profile says whether a surge resembles the usual traffic, and whether the host's own packets grew with it.
 *
 * New counts wait in `present` before they are learnt as `usual`. They wait for as long as they are a surge
 * or a candidate needs them, so an attack is compared with a past that it has not changed.
 */
#pragma once

#include "base/arena.h"
#include "base/wire_format.h"
#include "detect/rules/port_roles.h"

/* A host has one profile for each of these. The values are part of saved keys. */
enum weir_profile_group {
    WEIR_TCP_SERVER = 0,
    WEIR_TCP_CLIENT = 1, /* the peer's port is a service's */
    WEIR_UDP_SERVER = 2,
    WEIR_UDP_CLIENT = 3,
    WEIR_WITHOUT_PORTS = 4,
};

enum {
    WEIR_SIZE_CLASSES = 8,
    WEIR_PROFILE_WAYS = 4,
};

/* Counts are scaled by the sampling rate. They are saved in this order. */
enum weir_profile_count {
    WEIR_IN_PACKETS,
    WEIR_IN_LOAD,
    WEIR_IN_DATA,       /* TCP records that carry data */
    WEIR_IN_CLOSES,     /* TCP records with FIN or RST */
    WEIR_IN_OPENS,      /* established conversations; where traffic is sampled, SYNs */
    WEIR_IN_FAILURES,   /* conversations that were not answered; unknown where traffic is sampled */
    WEIR_IN_UNANSWERED, /* their packets */
    WEIR_OUT_PACKETS,   /* without resets and SYN-ACKs, which a flood earns too */
    WEIR_OUT_BYTES,
    WEIR_IN_BY_SIZE, /* packets in each of the size classes */
    /* From detect/peer_memory.c, and only ever usual: records that it checked, and what it knew of them. */
    WEIR_CHECKED = WEIR_IN_BY_SIZE + WEIR_SIZE_CLASSES,
    WEIR_CHECKED_FAMILIAR,
    WEIR_CHECKED_REGULAR,
    WEIR_PROFILE_COUNTS,
};

/* Times are the detector's age. */
struct weir_profile {
    uint32_t updated;
    uint32_t since;      /* the first second of `present` */
    uint32_t hold_until; /* `present` is not learnt before this has passed */
    bool is_flooded;     /* until then, `present` is dropped every second */
    uint32_t candidate;  /* the number of its candidate for answered floods, or 0 */
    float usual_age;     /* the mean age of the usual packets, in seconds as of `since` */
    float present[WEIR_CHECKED];
    float usual[WEIR_PROFILE_COUNTS]; /* decays over profile_span, and is as of `since` */
};

/* A fixed table, in which a new key displaces the smallest of four. */
struct weir_profiles {
    struct weir_profile_set {
        uint32_t tags[WEIR_PROFILE_WAYS];
        float sizes[WEIR_PROFILE_WAYS]; /* of the usual traffic, at `updated` */
    } * sets;
    struct weir_profile *items;
    uint32_t set_count;
    uint32_t age, history; /* the detector keeps these current; `history` counts seconds of complete input */
    uint32_t next_to_age;
};

/* Failure shows in the arena. */
void weir_profiles_init(struct weir_profiles *t, struct weir_arena *arena, uint32_t count);

/* The group of the flow's destination, or with `of_source` that of its source. */
static inline enum weir_profile_group weir_profile_group_of(const struct weir_service_ports *services,
                                                            const struct weir_flow *f, bool of_source) {
    if (f->transport != WEIR_HAS_PORTS)
        return WEIR_WITHOUT_PORTS;
    bool is_client = weir_service_ports_have(services, f->protocol, of_source ? f->dst_port : f->src_port);
    return (f->protocol == WEIR_TCP ? WEIR_TCP_SERVER : WEIR_UDP_SERVER) + is_client;
}

/* `hash` is that of the host's address, or for a wider level that of the prefix's. */
static inline uint64_t weir_profile_key(uint64_t hash, unsigned level, enum weir_profile_group group) {
    return hash + (level * 8 + group) * UINT64_C(0x9e3779b97f4a7c15);
}

void weir_profiles_prefetch(const struct weir_profiles *t, uint64_t key);

/* The key's profile, brought up to date; or NULL. */
struct weir_profile *weir_profiles_find(const struct weir_profiles *t, uint64_t key);

/* The same, but adds a missing profile. NULL if every profile that it could displace has a candidate. */
struct weir_profile *weir_profiles_get(struct weir_profiles *t, uint64_t key);

void weir_profile_add_inbound(struct weir_profile *p, const struct weir_record *r);
void weir_profile_add_outbound(struct weir_profile *p, const struct weir_record *r);

/* Learns all of `present` but the share of the current second. */
void weir_profile_start_afresh(const struct weir_profiles *t, struct weir_profile *p);

/* Seconds of complete input that `usual` rests on. */
uint32_t weir_profile_history(const struct weir_profiles *t, const struct weir_profile *p);

/*
 * How far the usual counts are a past, from 0 to 1. Recent ones count for less: the first flows of a flood
 * are exported up to a minute before the rest, and may have been learnt meanwhile.
 */
double weir_profile_maturity(const struct weir_profiles *t, const struct weir_profile *p);

/* The usual count of one second. */
double weir_profile_usual(const struct weir_profiles *t, const struct weir_profile *p,
                          enum weir_profile_count which);

/* Seconds that `present` covers, the current one included. */
static inline double weir_profile_seconds(const struct weir_profiles *t, const struct weir_profile *p) {
    return t->age - p->since + 1;
}

/* The usual count of as many seconds as `present` covers. */
double weir_profile_expected(const struct weir_profiles *t, const struct weir_profile *p,
                             enum weir_profile_count which);

/* By how much `present` exceeds that. It may be negative. */
static inline double weir_profile_excess(const struct weir_profiles *t, const struct weir_profile *p,
                                         enum weir_profile_count which) {
    return p->present[which] - weir_profile_expected(t, p, which);
}

/* Call this every second, so that hosts which have fallen silent make room. */
void weir_profiles_age(struct weir_profiles *t);

/* Writes the profiles that are worth saving, or reads them into a table of the same size. */
void weir_profiles_wire(struct weir_profiles *t, struct weir_wire *w);
