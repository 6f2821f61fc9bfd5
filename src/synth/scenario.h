/* The named scenarios. */
#pragma once

#include "synth/scenario_builder.h"

/* A zero duration or rate stands for the scenario's own. */
struct weir_scenario_options {
    uint64_t seed;
    int64_t duration;
    double rate, attack_rate; /* packets a second */
};

struct weir_scenario {
    const char *name, *about;
    int seconds;
    double rate;
    void (*cast)(struct weir_scenario_builder *stage);
};

extern const struct weir_scenario weir_scenarios[];
extern const size_t weir_scenario_count;

/* False if there is none of that name. */
bool weir_scenario_plan(const char *name, const struct weir_scenario_options *options, struct weir_plan *out);
