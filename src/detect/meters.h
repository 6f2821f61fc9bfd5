/*
 * Every subject's own past, as counts that fade: a fixed table in which a new key displaces the smallest of
 * four. Time is the detector's age in seconds, so a clock that jumps back does no harm.
 */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/wire_format.h"

#define WEIR_RECENT_SECONDS 4.0
#define WEIR_PAST_SECONDS 1800.0

struct weir_meter {
    uint32_t tag, touched;
    uint32_t since;      /* when `stray` last rose from nothing */
    float recent, stray; /* the same things, fading over the two spans above */
    float good, one_way; /* successes, and those of them seen in one direction */
    uint32_t watch;      /* its number, or 0; a watched meter stays */
};

struct weir_meters {
    struct weir_meter (*sets)[4];
    uint32_t set_count;
};

/* Failure shows in the arena. */
void weir_meters_init(struct weir_meters *m, struct weir_arena *arena, uint32_t count);

void weir_meters_prefetch(const struct weir_meters *m, uint64_t key);

/* Both fade the meter up to `age`. The second makes one if it can. NULL if there is none. */
struct weir_meter *weir_meters_find(const struct weir_meters *m, uint64_t key, uint32_t age);
struct weir_meter *weir_meters_take(struct weir_meters *m, uint64_t key, uint32_t age);

/* Those that hold a past worth keeping. They are read into a table of the same size. */
void weir_meters_wire(struct weir_meters *m, uint32_t age, struct weir_wire *w);

/* A steady rate adds up to this many seconds' worth of `stray` or `good`, by `age`. */
double weir_meter_span(uint32_t age);
