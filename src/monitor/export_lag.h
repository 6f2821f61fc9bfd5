/*
 * Times flows as they arrive. Exporters send a flow after it has ended, so the clock of a live run stays
 * behind real time. How far behind is learnt from how late short flows arrive. Most records then keep their
 * times, and requests meet their answers. The others are moved by whole seconds, with their duration and rate
 * unchanged, and each remembers by how many:
 * - A record that is behind the clock is moved up to it. Records that arrive together keep their distances,
 *   and so do the parts of a long flow, or they would pile up.
 * - A surge of records that are ahead of the clock is moved back to it, so that a flood does not wait.
 */
#pragma once

#include "base/wire_format.h"
#include "engine/engine.h"

enum {
    WEIR_MAX_LAG_SECONDS = 600, /* lateness beyond this is not learnt from */
    WEIR_LAG_LANES = 4096,
    WEIR_LAG_FLOW_LINES = 8192,
    WEIR_LAG_FLOWS_PER_LINE = 4,
};

/* The records of one protocol to one /24 or /48. Times and moves are in seconds. */
struct weir_lag_lane {
    uint32_t second;     /* of the clock, when its last record arrived */
    uint32_t count;      /* records that arrived in that second */
    float most;          /* the highest count of an earlier second, decaying */
    int16_t burst[2];    /* the largest moves that short and long flows needed in that second */
    int16_t run_move;    /* the move that the latest records needed, */
    uint16_t run;        /* and how many of them in a row */
    int16_t surge_move;  /* the move of a surge, */
    uint16_t surge_left; /* and for how much longer it applies */
};

/* A long flow that was moved. Times are in seconds. */
struct weir_moved_flow {
    uint32_t end; /* on the clock */
    uint16_t tag;
    int16_t move;
};

/* Times are in nanoseconds. */
struct weir_export_lag {
    int64_t now;  /* the real time */
    int64_t wait; /* how far the clock is behind it */

    /* The rest is private. */
    int64_t wanted;  /* how far the clock should be behind */
    int64_t shift;   /* all records are moved by this, until the wait has grown to that */
    int64_t clock;   /* the second up to which all records have been passed on */
    int64_t latest;  /* the end of the last record, on the clock */
    bool is_running; /* the clock has been set */
    uint64_t seed;
    float lateness[WEIR_MAX_LAG_SECONDS]; /* a decaying histogram of short flows, by seconds late */
    struct weir_lag_lane lanes[WEIR_LAG_LANES];
    struct weir_moved_flow flows[WEIR_LAG_FLOW_LINES][WEIR_LAG_FLOWS_PER_LINE];
};

void weir_export_lag_init(struct weir_export_lag *l, uint64_t seed);

/* Feeds the engine records that arrived at `now`, each moved so that it is not behind the clock. */
void weir_export_lag_feed(struct weir_export_lag *l, struct weir_engine *engine,
                          const struct weir_record *records, const struct weir_flow_origin *origins, size_t n,
                          int64_t now);

/* Moves the clock, and the engine with it, to `now` less the wait. */
void weir_export_lag_advance(struct weir_export_lag *l, struct weir_engine *engine, int64_t now);

/* For a capture of exports: lets the time pass until `arrival`, second by second, and feeds the records. */
void weir_export_lag_replay(struct weir_export_lag *l, struct weir_engine *engine,
                            const struct weir_record *records, const struct weir_flow_origin *origins,
                            size_t n, int64_t arrival);

/* Lets the time pass until the engine has had all records. */
void weir_export_lag_end_replay(struct weir_export_lag *l, struct weir_engine *engine);

/* Writes the learnt wait, or reads it before the clock runs. */
void weir_export_lag_wire(struct weir_export_lag *l, struct weir_wire *w);
