#include "synth/scenario_builder.h"

#include <assert.h>

#include "synth/ordinary_traffic.h"

/* Returns the address within `range` that `hash` selects. */
static struct weir_addr host_from_hash(struct weir_prefix range, uint64_t hash) {
    struct weir_addr a = range.addr;
    unsigned bits = weir_prefix_host_bits(range);
    if (bits == 32 && weir_addr_is_v4(a)) /* unicast only */
        return weir_addr_v4(0x01000000 + weir_hash_range((uint32_t)hash, 0xdf000000));
    a.lo |= bits >= 64 ? hash : hash & ((UINT64_C(1) << bits) - 1);
    a.hi |= bits > 64 ? weir_hash_with(hash, 0) >> (128 - bits) : 0;
    return a;
}

static struct weir_addr draw_host(struct weir_pool pool, uint64_t seed, struct weir_random *r) {
    return host_from_hash(pool.range, pool.count ? weir_hash_with(seed, weir_random_below(r, pool.count))
                                                 : weir_random_next(r));
}

static uint16_t draw(struct weir_value_range span, struct weir_random *r) {
    return (uint16_t)(span.low +
                      (span.high > span.low ? weir_random_below(r, span.high - span.low + 1U) : 0));
}

static void follow_pattern(const struct weir_actor *self, struct weir_random *r, struct weir_session *s) {
    const struct weir_pattern *p = &self->pattern;
    *s = p->model;
    s->flow.src = draw_host(p->src, self->seed, r);
    s->flow.dst = draw_host(p->dst, ~self->seed, r);
    if (s->flow.transport == WEIR_HAS_PORTS) {
        s->flow.src_port = draw(p->src_ports, r);
        s->flow.dst_port = draw(p->dst_ports, r);
    }
    s->request = draw(p->payload, r);
    if (p->unanswered > 0 && weir_random_unit(r) < p->unanswered) {
        s->request = s->script == WEIR_TCP_TRANSFER ? 0 : s->request;
        s->script = WEIR_ONE_WAY;
        s->packets = WEIR_MAX(p->tries, 1);
        s->gap = 1;
    }
}

struct weir_addr weir_scenario_builder_source(const struct weir_actor *actor) {
    return host_from_hash(actor->pattern.src.range, weir_hash_with(actor->seed, 0));
}

struct weir_actor *weir_scenario_builder_add(struct weir_scenario_builder *s, struct weir_pattern pattern,
                                             double rate) {
    assert(s->plan->count < WEIR_MAX_ACTORS);
    struct weir_actor *a = &s->plan->actors[s->plan->count++];
    *a = (struct weir_actor){.spawn = follow_pattern,
                             .from = s->from,
                             .until = s->until,
                             .rate = rate,
                             .seed = weir_random_next(&s->random),
                             .pattern = pattern};
    return a;
}

struct weir_pool weir_scenario_builder_internet(const struct weir_scenario_builder *s, uint32_t count) {
    struct weir_prefix v4 = {weir_addr_v4(0), 0}, v6 = {{UINT64_C(0x2000) << 48, 0}, 3};
    return (struct weir_pool){s->v6 ? v6 : v4, count};
}

struct weir_pool weir_scenario_builder_client(struct weir_scenario_builder *s) {
    uint32_t rank = weir_scenario_builder_pick(s, weir_scenario_builder_pick(s, 2) ? 3 : 5000);
    return (struct weir_pool){weir_prefix_host(weir_ordinary_client(s->plan->seed, rank, s->v6)), 1};
}

struct weir_pool weir_scenario_builder_server(struct weir_scenario_builder *s) {
    uint32_t rank = weir_scenario_builder_pick(s, weir_scenario_builder_pick(s, 2) ? 3 : 5000);
    return (struct weir_pool){weir_prefix_host(weir_ordinary_server(s->plan->seed, rank, s->v6)), 1};
}

struct weir_pool weir_scenario_builder_subnet(struct weir_pool host, unsigned host_bits) {
    return (struct weir_pool){weir_prefix_of(host.range.addr, host.range.len - host_bits), 0};
}

struct weir_session weir_scenario_builder_model(const struct weir_scenario_builder *s,
                                                enum weir_script script, uint8_t protocol, uint8_t flags) {
    struct weir_session model = {.flow = {.protocol = protocol, .transport = WEIR_HAS_PORTS},
                                 .script = script,
                                 .packets = script == WEIR_ONE_WAY ? 1 : 2,
                                 .flags = flags,
                                 .gap = 0.005};
    if (protocol == WEIR_ICMP)
        model.flow = (struct weir_flow){.protocol = s->v6 ? WEIR_ICMP6 : WEIR_ICMP,
                                        .transport = WEIR_HAS_ICMP_TYPE,
                                        .icmp_type = s->v6 ? 128 : 8};
    return model;
}

void weir_scenario_builder_background(struct weir_scenario_builder *s) {
    struct weir_scenario_builder always = *s;
    always.from = 0;
    always.until = INFINITY;
    always.v6 = false;
    s->plan->actors[s->plan->count++] = weir_ordinary_actor(s->rate, s->plan->seed);
    s->plan->actors[s->plan->count++] = weir_failed_session_actor(s->rate, s->plan->seed);
    struct weir_pool clients = {{weir_addr_v4(0x0a000000), 11}, 0},
                     manager = weir_scenario_builder_client(&always),
                     routers = weir_scenario_builder_subnet(manager, 8);
    routers.count = 60;
    /* Background noise: SYNs from the Internet to random clients. */
    weir_scenario_builder_add(&always,
                              (struct weir_pattern){weir_scenario_builder_internet(&always, 0),
                                                    clients,
                                                    WEIR_ANY_USER_PORT,
                                                    {1, 10000},
                                                    .model = weir_scenario_builder_model(
                                                        &always, WEIR_REFUSED, WEIR_TCP, WEIR_TCP_SYN),
                                                    .unanswered = 0.9},
                              s->rate / 200);
    /* Syslog from the routers to their manager. */
    weir_scenario_builder_add(
        &always,
        (struct weir_pattern){routers,
                              manager,
                              {514, 0},
                              {514, 0},
                              {80, 400},
                              .model = weir_scenario_builder_model(&always, WEIR_ONE_WAY, WEIR_UDP, 0)},
        s->rate / 200);
    /* The manager pings the routers. */
    weir_scenario_builder_add(
        &always,
        (struct weir_pattern){manager, routers, .payload = {56, 0},
                              .model = weir_scenario_builder_model(&always, WEIR_ECHOED, WEIR_ICMP, 0),
                              .unanswered = 0.02},
        2);
    s->random = always.random;
}
