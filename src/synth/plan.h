/*
 * A plan lists the traffic generators ("actors") of a synthetic capture. Each actor starts sessions at
 * random times, at its own mean rate.
 */
#pragma once

#include <stddef.h>

#include "base/timestamp.h"
#include "synth/session.h"

/* Every synthetic capture begins on 1 January 2026. */
#define WEIR_SYNTH_START (INT64_C(1767225600) * WEIR_SECOND)

/* A pool of `count` hosts within `range`, or of every address in the range if `count` is 0. */
struct weir_pool {
    struct weir_prefix range;
    uint32_t count;
};

/* A range from which ports or sizes are drawn uniformly. Leave `high` 0 for the fixed value `low`. */
struct weir_value_range {
    uint16_t low, high;
};

/* Describes an actor whose sessions are all alike: copies of `model` with random hosts, ports and size. */
struct weir_pattern {
    struct weir_pool src, dst;
    struct weir_value_range src_ports, dst_ports, payload;
    struct weir_session model;
    double unanswered; /* the chance that a session is one-way instead */
    uint32_t tries;    /* the packets of such a one-way session; 0 means 1 */
};

struct weir_actor {
    void (*spawn)(const struct weir_actor *self, struct weir_random *random, struct weir_session *out);
    double from, until; /* seconds into the capture; what is sent before 0 is not captured */
    double rate;        /* sessions a second */
    double period; /* seconds in which the rate goes from a tenth of `rate` to all of it and back; or 0 */
    uint64_t seed; /* decides the addresses of the actor's hosts */
    struct weir_pattern pattern;
    struct weir_truth_label { /* the incident to expect; `kind` is NULL for a harmless actor */
        const char *kind;
        char vector[32];
        struct weir_prefix subject;
        double pps;
    } label;
};

enum {
    WEIR_MAX_ACTORS = 32
};

struct weir_plan {
    const char *name;
    uint64_t seed;
    int64_t duration; /* nanoseconds */
    struct weir_actor actors[WEIR_MAX_ACTORS];
    size_t count;
};
