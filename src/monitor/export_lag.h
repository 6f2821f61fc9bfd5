/*
 * Exporters send a flow after it has ended, so live windows wait for them. The wait follows how late short
 * flows come. What is later still, such as the start of a long flow, moves forward in time at its own rate:
 * totals stay exact, and nothing looks like a burst.
 */
#pragma once

#include "base/wire_format.h"
#include "model/record.h"

enum {
    WEIR_LATEST_SECONDS = 600 /* beyond which lateness teaches nothing */
};

struct weir_lag {
    int64_t wait;   /* how far the clock is behind */
    int64_t wanted; /* and how far it should be; all records move by the difference */
    int64_t clock;  /* the second up to which all has been passed on */
    uint64_t moved; /* records, so far */
    float lateness[WEIR_LATEST_SECONDS];
};

void weir_lag_init(struct weir_lag *l, int64_t now);

/* Moves the times of records that arrived at `now` to where the clock can take them. */
void weir_lag_admit(struct weir_lag *l, struct weir_record *records, size_t n, int64_t now);

/* Returns whether the clock has gone on. */
bool weir_lag_advance(struct weir_lag *l, int64_t now);

/* What it has learnt. Reading sets the clock back accordingly. */
void weir_lag_wire(struct weir_lag *l, struct weir_wire *w);
