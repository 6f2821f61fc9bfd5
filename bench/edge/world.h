/* The provider, the networks around it, and what its edge sees of them. */
#pragma once

#include "draw.h"

/* The provider has 198.18.0.0/16: a /24 for each role of server, then the blocks below. */
#define INSIDE 0xc6120000U
#define NAT_BLOCK (INSIDE + 0x1000)
#define QUIET_BLOCK (INSIDE + 0x2000) /* up to the subscribers: hosts that get only noise */
#define SUBSCRIBER_BLOCK (INSIDE + 0x8000)

enum role {
    WEB,
    QUIC,
    AUTHORITATIVE,
    RESOLVER,
    GAME,
    VPN,
    COLLECTOR,
    ROLES
};
enum {
    SERVERS_IN_ROLE = 8,
    DAY = 86400
};
enum metering {
    BOTH_WAYS,
    INGRESS_ONLY,
    ASYMMETRIC
};

struct world {
    uint64_t seed;
    double link;       /* ordinary packets a second, both ways, as a mean over the day */
    uint32_t sampling; /* the edge sees one packet in this many */
    uint32_t hour;     /* of the day, at second 0 */
    enum metering metering;
    double one_way_share; /* of the peer networks, if asymmetric */
};

enum population_kind {
    BLOCK,       /* `count` addresses from `base` */
    SERVERS,     /* ours, with the role `base` */
    SUBSCRIBERS, /* ours */
    CARRIER_NAT, /* ours */
    CLIENTS,     /* mostly in the region's access networks, and some come back often */
    CONTENT,     /* servers elsewhere, most of them in a few large networks */
    RESOLVERS,   /* other providers' and the public ones */
    SITES,       /* `count` hosts in a few /24s */
    LOCAL_HOSTS, /* `count` hosts in the clients' networks */
    FAR_HOSTS,   /* `count` hosts in networks all over the world */
    FORGED,      /* any public address */
};

struct population {
    enum population_kind kind;
    uint32_t base, count; /* outside hosts with different `base` are different hosts */
    bool arrives_here;    /* only hosts whose packets to us pass this edge */
};

static inline bool is_inside(uint32_t host) {
    return host >> 16 == INSIDE >> 16;
}

static inline struct population one_host(uint32_t host) {
    return (struct population){BLOCK, host, 1};
}

uint32_t server_address(enum role role, uint32_t rank);
uint32_t draw_host(const struct world *w, const struct population *p, struct weir_random *r);
bool is_visible(const struct world *w, uint32_t src, uint32_t dst);
/* The ordinary rate at `time` over the mean: from 0.5 at 04:00 to 1.5 in the evening. */
double daily_rhythm(const struct world *w, double time);
/* Unix time at second 0. */
uint32_t epoch(const struct world *w);
