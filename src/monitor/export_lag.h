/*
 * Exporters send a flow after it has ended, so the clock of a live run stays behind real time. How far behind
 * is learnt from how late short flows arrive. A flow that is later still, such as a long flow, is moved
 * forward in time with its duration and rate unchanged: totals stay exact, and nothing looks like a burst.
 */
#pragma once

#include "base/wire_format.h"
#include "model/record.h"

enum {
    WEIR_MAX_LAG_SECONDS = 600 /* lateness beyond this is not learnt from */
};

/* Times are in nanoseconds. */
struct weir_export_lag {
    int64_t wait;                         /* how far the clock is behind real time */
    int64_t wanted;                       /* how far it should be; all records are moved by the difference */
    int64_t clock;                        /* the second up to which all records have been passed on */
    uint64_t moved;                       /* records whose time was changed, so far */
    float lateness[WEIR_MAX_LAG_SECONDS]; /* a decaying histogram of short flows, by seconds late */
};

void weir_export_lag_init(struct weir_export_lag *l, int64_t now);

/* Moves the times of records that arrived at `now` forward, so that none is behind the clock. */
void weir_export_lag_retime(struct weir_export_lag *l, struct weir_record *records, size_t n, int64_t now);

/* Moves the clock to `now` less the wait. Returns true if the clock is then in another second. */
bool weir_export_lag_advance(struct weir_export_lag *l, int64_t now);

/* Writes or reads the learnt wait. Reading sets the clock back by the added wait. */
void weir_export_lag_wire(struct weir_export_lag *l, struct weir_wire *w);
