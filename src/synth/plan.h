/* A plan: what a synthetic capture holds. Actors start sessions at random moments, each at its own rate. */
#pragma once

#include <stddef.h>

#include "base/timestamp.h"
#include "synth/session.h"

/* Every synthetic capture begins on 1 January 2026. */
#define WEIR_SYNTH_START (INT64_C(1767225600) * WEIR_SECOND)

/* Hosts within a range: `count` of them, or any if that is 0. */
struct weir_pool {
    struct weir_prefix range;
    uint32_t count;
};

/* Drawn evenly; `high` may be left 0 for a fixed value. */
struct weir_stint {
    uint16_t low, high;
};

/* The sessions of an actor that repeats one thing. */
struct weir_pattern {
    struct weir_pool src, dst;
    struct weir_stint src_ports, dst_ports, payload;
    struct weir_session model;
    double unanswered; /* the chance that a session is one-way instead */
    uint32_t tries;    /* the packets that it then has; 1 if 0 */
};

struct weir_actor {
    void (*spawn)(const struct weir_actor *self, struct weir_random *random, struct weir_session *out);
    double from, until; /* seconds into the capture; what is sent before 0 is not captured */
    double rate;        /* sessions a second */
    double period;      /* if not 0, the rate rises from a tenth to all of it and back in this many seconds */
    uint64_t seed;      /* places its hosts */
    struct weir_pattern pattern;
    struct weir_truth_label { /* the incident that it is; `kind` is NULL if it is harmless */
        const char *kind;
        char vector[32];
        struct weir_prefix subject;
        double pps;
    } label;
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
