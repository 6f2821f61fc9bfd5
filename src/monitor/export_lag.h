/*
 * Exporters send a flow after it has ended, so the clock of a live run stays behind real time. How far behind
 * is learnt from how late short flows arrive. A flow that is later still, such as a long flow, is moved
 * forward in time with its duration and rate unchanged: totals stay exact, and nothing looks like a burst.
 */
#pragma once

#include "base/wire_format.h"
#include "engine/engine.h"

enum {
    WEIR_MAX_LAG_SECONDS = 600 /* lateness beyond this is not learnt from */
};

/* Times are in nanoseconds. */
struct weir_export_lag {
    int64_t wait;    /* how far the clock is behind real time */
    int64_t wanted;  /* how far it should be; all records are moved by the difference */
    int64_t clock;   /* the second up to which all records have been passed on */
    int64_t now;     /* the real time */
    int64_t latest;  /* the end of the last record, on the clock */
    bool is_running; /* the clock has been set */
    uint64_t seed;
    float lateness[WEIR_MAX_LAG_SECONDS]; /* a decaying histogram of short flows, by seconds late */
};

void weir_export_lag_init(struct weir_export_lag *l, uint64_t seed);

/* Feeds the engine records that arrived at `now`, each moved so that it is not behind the clock. */
void weir_export_lag_feed(struct weir_export_lag *l, struct weir_engine *engine,
                          const struct weir_record *records, size_t n, int64_t now);

/* Moves the clock, and the engine with it, to `now` less the wait. */
void weir_export_lag_advance(struct weir_export_lag *l, struct weir_engine *engine, int64_t now);

/* For a capture of exports: lets the time pass until `arrival`, second by second, and feeds the records. */
void weir_export_lag_replay(struct weir_export_lag *l, struct weir_engine *engine,
                            const struct weir_record *records, size_t n, int64_t arrival);

/* Lets the time pass until the engine has had all records. */
void weir_export_lag_end_replay(struct weir_export_lag *l, struct weir_engine *engine);

/* Writes the learnt wait, or reads it before the clock runs. */
void weir_export_lag_wire(struct weir_export_lag *l, struct weir_wire *w);
