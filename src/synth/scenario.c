#include "synth/scenario.h"

#include <string.h>

#include "synth/ordinary.h"

static void mix(struct weir_plan *plan, double rate) {
    plan->actors[plan->count++] = weir_ordinary_actor(rate, plan->seed);
}

static void spoofed_syn(const struct weir_actor *self, struct weir_random *r, struct weir_session *s) {
    s->flow = (struct weir_flow){
        .src = weir_addr_v4(0x01000000 + weir_random_below(r, 0xdf000000)),
        .dst = self->subject,
        .src_port = (uint16_t)(1024 + weir_random_below(r, 64512)),
        .dst_port = 80,
        .protocol = WEIR_TCP,
        .transport = WEIR_HAS_PORTS,
    };
    s->script = WEIR_ONE_WAY;
    s->flags = WEIR_TCP_SYN;
    s->packets = 1;
}

static void flood(struct weir_plan *plan, double rate) {
    plan->actors[plan->count++] = (struct weir_actor){
        .spawn = spoofed_syn, .until = INFINITY, .rate = rate, .subject = weir_addr_v4(0xc000020a)};
}

const struct weir_scenario weir_scenarios[] = {
    {"mix", "60 s of ordinary traffic, 7,000 new sessions a second", 60, 223300, mix},
    {"flood", "20 s of 250,000 spoofed SYNs a second, and nothing else", 20, 250000, flood},
};

const size_t weir_scenario_count = WEIR_LEN(weir_scenarios);

bool weir_scenario_plan(const char *name, const struct weir_scenario_options *options,
                        struct weir_plan *out) {
    for (const struct weir_scenario *s = weir_scenarios; s < weir_scenarios + weir_scenario_count; s++) {
        if (strcmp(s->name, name) != 0)
            continue;
        *out = (struct weir_plan){
            .name = s->name,
            .seed = options->seed,
            .duration = options->duration ? options->duration : s->seconds * WEIR_SECOND,
        };
        s->cast(out, options->rate > 0 ? options->rate : s->rate);
        return true;
    }
    return false;
}
