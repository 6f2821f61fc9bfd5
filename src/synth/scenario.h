/* The scenarios that `weir synth` offers, and how a scenario's name and options become a plan. */
#pragma once

#include "synth/scenario_builder.h"

/* A zero duration or rate selects the scenario's default. */
struct weir_scenario_options {
    uint64_t seed;
    int64_t duration;         /* nanoseconds */
    double rate, attack_rate; /* packets a second */
};

struct weir_scenario {
    const char *name, *about;
    int seconds; /* default duration */
    double rate; /* default ordinary packets a second */
    void (*add_actors)(struct weir_scenario_builder *builder);
};

extern const struct weir_scenario weir_scenarios[];
extern const size_t weir_scenario_count;

/* Writes the plan of the scenario `name` to `out`. Returns false if there is no such scenario. */
bool weir_scenario_plan(const char *name, const struct weir_scenario_options *options, struct weir_plan *out);
