/* Casting a scenario: ordinary traffic, and actors whose details the seed decides. */
#pragma once

#include "synth/plan.h"

struct weir_scenario_builder {
    struct weir_plan *plan;
    struct weir_random random;
    double rate;        /* of ordinary packets */
    double attack_rate; /* 0 if the scenario is to choose */
    double from, until; /* of the event */
    bool v6;            /* the event's family */
};

#define WEIR_ANY_USER_PORT ((struct weir_stint){1024, 65535})

/* Ordinary sessions, their mishaps, the Internet's background noise, syslog and a ping monitor. */
void weir_scenario_builder_background(struct weir_scenario_builder *s);

/* An actor that follows the pattern during the event, at this many sessions a second. */
struct weir_actor *weir_scenario_builder_add(struct weir_scenario_builder *s, struct weir_pattern pattern,
                                             double rate);

static inline uint32_t weir_scenario_builder_pick(struct weir_scenario_builder *s, uint32_t n) {
    return weir_random_below(&s->random, n);
}

/* Anywhere on the Internet. */
struct weir_pool weir_scenario_builder_strangers(const struct weir_scenario_builder *s, uint32_t count);

/* One of the ordinary hosts: as often a busy one as a quiet one. */
struct weir_pool weir_scenario_builder_client(struct weir_scenario_builder *s);
struct weir_pool weir_scenario_builder_server(struct weir_scenario_builder *s);

/* The clients' network around a host, with this many bits for hosts. */
struct weir_pool weir_scenario_builder_around(struct weir_pool host, unsigned host_bits);

/* The first host of an actor's pool of sources. */
struct weir_addr weir_scenario_builder_source(const struct weir_actor *actor);

/* The model of a session of one packet, or of one and its answer. */
struct weir_session weir_scenario_builder_model(const struct weir_scenario_builder *s,
                                                enum weir_script script, uint8_t protocol, uint8_t flags);
