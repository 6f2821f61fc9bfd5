#include "world.h"

/* Keys that keep the lists of networks and hosts apart. */
enum list {
    ACCESS_NETWORKS = 1,
    WORLD_NETWORKS,
    CONTENT_NETWORKS,
    SITE_NETWORKS,
    HOSTS,
    ROUTES
};

static struct weir_random entry(const struct world *w, enum list list, uint64_t index) {
    return keyed(w->seed + ((uint64_t)list << 56), index);
}

static uint32_t public_address(struct weir_random *r) {
    for (;;) {
        const uint32_t a = (uint32_t)weir_random_next(r), first = a >> 24;
        const bool reserved = first == 0 || first == 10 || first == 127 || first >= 224 || a >> 22 == 0x191 ||
                              a >> 20 == 0xac1 || a >> 16 == 0xc0a8 || a >> 16 == 0xa9fe;
        if (!reserved && a >> 17 != INSIDE >> 17)
            return a;
    }
}

static uint32_t host_in(const struct world *w, enum list list, uint32_t network, uint32_t size,
                        struct weir_random *r) {
    struct weir_random fixed = entry(w, list, network);
    return (public_address(&fixed) & ~(size - 1)) | weir_random_below(r, size);
}

/* Four in five are in 200 regional /16s; the rest are the long tail. */
static uint32_t client_address(const struct world *w, struct weir_random *r) {
    if (chance(r, 0.8))
        return host_in(w, ACCESS_NETWORKS, weir_random_zipf(r, 200), 65536, r);
    return host_in(w, WORLD_NETWORKS, weir_random_zipf(r, 30000), 65536, r);
}

static uint32_t draw_identity(const struct world *w, const struct population *p, struct weir_random *r) {
    const double u = weir_random_unit(r);
    switch (p->kind) {
    case CLIENTS:
        return (uint32_t)(fmax(50000, 30 * w->link) * u * u * u * u);
    case CONTENT:
    case RESOLVERS:
        return weir_random_zipf(r, 50000);
    default:
        return (uint32_t)(p->count * u * sqrt(u)); /* some hosts are faster than others */
    }
}

static uint32_t outside_address(const struct world *w, const struct population *p, struct weir_random *r) {
    switch (p->kind) {
    case CONTENT:
        return host_in(w, CONTENT_NETWORKS, weir_random_zipf(r, 2000), 4096, r);
    case RESOLVERS:
        return chance(r, 0.4) ? host_in(w, CONTENT_NETWORKS, weir_random_zipf(r, 20), 4096, r)
                              : client_address(w, r);
    case SITES:
        return host_in(w, SITE_NETWORKS, p->base + weir_random_below(r, 4 + p->count / 100), 256, r);
    case FAR_HOSTS: {
        const uint32_t network =
            chance(r, 0.5) ? p->base % 30000 + weir_random_zipf(r, 3000) : weir_random_below(r, 30000);
        return host_in(w, WORLD_NETWORKS, network % 30000, 65536, r);
    }
    case FORGED:
        return public_address(r);
    default:
        return client_address(w, r);
    }
}

static uint32_t draw_outside_host(const struct world *w, const struct population *p, struct weir_random *r) {
    struct weir_random fixed;
    if (p->kind != FORGED) {
        fixed = entry(w, HOSTS, (uint64_t)(p->base * 16 + p->kind) << 32 | draw_identity(w, p, r));
        r = &fixed;
    }
    uint32_t host = outside_address(w, p, r);
    for (int tries = 0; p->arrives_here && tries < 50 && !is_visible(w, host, INSIDE); tries++)
        host = outside_address(w, p, r);
    return host;
}

uint32_t server_address(enum role role, uint32_t rank) {
    return INSIDE + 256 * role + 10 + 37 * rank % 240;
}

uint32_t draw_host(const struct world *w, const struct population *p, struct weir_random *r) {
    switch (p->kind) {
    case BLOCK:
        return p->base + within(r, (struct span){0, p->count - 1});
    case SERVERS:
        return server_address(p->base, weir_random_zipf(r, SERVERS_IN_ROLE));
    case SUBSCRIBERS: {
        const double u = weir_random_unit(r), count = fmin(fmax(w->link / 20, 30), 32768);
        return SUBSCRIBER_BLOCK + ((uint32_t)(count * u * u) * 12043 + 77) % 32768;
    }
    case CARRIER_NAT:
        return NAT_BLOCK + 1 + weir_random_below(r, (uint32_t)fmin(2 + w->link / 20000, 250));
    default:
        return draw_outside_host(w, p, r);
    }
}

bool is_visible(const struct world *w, uint32_t src, uint32_t dst) {
    const bool inbound = is_inside(dst);
    if (w->metering != ASYMMETRIC)
        return inbound || w->metering == BOTH_WAYS;
    struct weir_random route = entry(w, ROUTES, (inbound ? src : dst) >> 16);
    const double u = weir_random_unit(&route);
    return u >= w->one_way_share || inbound == (u < w->one_way_share / 2);
}

double daily_rhythm(const struct world *w, double time) {
    const double since_low = fmod(w->hour + time / 3600 + 44, 24);
    const double phase = since_low < 16 ? since_low / 16 : 1 + (since_low - 16) / 8;
    return 1 - 0.5 * cos(M_PI * phase);
}

uint32_t epoch(const struct world *w) {
    return 1767225600 + 3600 * w->hour;
}
