/*
 * Helpers that add actors to a plan: the background traffic, and an event (an attack, or something harmless)
 * whose details are drawn from the seed. The order of the draws decides the capture, so keep it.
 */
#pragma once

#include "synth/plan.h"

struct weir_scenario_builder {
    struct weir_plan *plan;
    struct weir_random random;
    double rate;        /* ordinary packets a second */
    double attack_rate; /* the event's packets a second; 0 for the scenario's default */
    double from, until; /* the event's start and end, in seconds into the capture */
    bool v6;            /* the event uses IPv6 */
};

#define WEIR_ANY_USER_PORT ((struct weir_value_range){1024, 65535})

/* Adds ordinary sessions, failed sessions, the Internet's background noise, syslog and a ping monitor. */
void weir_scenario_builder_background(struct weir_scenario_builder *s);

/* Adds and returns an actor that follows `pattern` during the event, with `rate` sessions a second. */
struct weir_actor *weir_scenario_builder_add(struct weir_scenario_builder *s, struct weir_pattern pattern,
                                             double rate);

/* Returns a random number below `n`. */
static inline uint32_t weir_scenario_builder_pick(struct weir_scenario_builder *s, uint32_t n) {
    return weir_random_below(&s->random, n);
}

/* Returns a pool of `count` hosts anywhere on the Internet, or of all hosts if `count` is 0. */
struct weir_pool weir_scenario_builder_internet(const struct weir_scenario_builder *s, uint32_t count);

/* Each returns a pool of one ordinary host. Half of the time that is one of the three busiest. */
struct weir_pool weir_scenario_builder_client(struct weir_scenario_builder *s);
struct weir_pool weir_scenario_builder_server(struct weir_scenario_builder *s);

/* Returns the pool of all addresses that differ from `host` only in their last `host_bits` bits. */
struct weir_pool weir_scenario_builder_subnet(struct weir_pool host, unsigned host_bits);

/* Returns the first host of an actor's pool of sources. */
struct weir_addr weir_scenario_builder_source(const struct weir_actor *actor);

/* Returns a pattern's `model`: a session of one packet, or of one packet and its answer. */
struct weir_session weir_scenario_builder_model(const struct weir_scenario_builder *s,
                                                enum weir_script script, uint8_t protocol, uint8_t flags);
