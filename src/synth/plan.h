/* A plan: what a synthetic capture holds. Actors start sessions at random moments, each at its own rate. */
#pragma once

#include <stddef.h>

#include "base/timestamp.h"
#include "synth/session.h"

/* Every synthetic capture begins on 1 January 2026. */
#define WEIR_SYNTH_START (INT64_C(1767225600) * WEIR_SECOND)

struct weir_actor {
    void (*spawn)(const struct weir_actor *self, struct weir_random *random, struct weir_session *out);
    double from, until; /* seconds into the capture; what is sent before 0 is not captured */
    double rate;        /* sessions a second */
    struct weir_addr subject;
    uint64_t seed; /* places its hosts */
};

enum {
    WEIR_MOST_ACTORS = 32
};

struct weir_plan {
    const char *name;
    uint64_t seed;
    int64_t duration;
    struct weir_actor actors[WEIR_MOST_ACTORS];
    size_t count;
};
