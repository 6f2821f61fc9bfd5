/*
 * The daily rhythm: the rates of surges that raised no alert, by their hour of the day, for eight days. The
 * same surge at the same time on a later day is usual. A fixed table, in which the smallest of four gives
 * way.
 */
#pragma once

#include "base/arena.h"
#include "base/wire_format.h"

enum {
    WEIR_DAILY_WAYS = 4
};

struct weir_daily_rates {
    struct weir_daily_rate {
        uint32_t tag;
        uint32_t day, earlier_day; /* since 1970: the latest, and that of the highest load before it */
        float load, earlier_load;  /* a second, on those days */
    } (*sets)[WEIR_DAILY_WAYS];
    uint32_t set_count;
};

/* Failure shows in the arena. */
void weir_daily_rates_init(struct weir_daily_rates *t, struct weir_arena *arena, uint32_t count);

/* Notes that the traffic with this baseline key had this load a second, between two times. */
void weir_daily_rates_add(struct weir_daily_rates *t, uint64_t key, int64_t from, int64_t to, double load);

/* The highest load a second near this time of day, on an earlier day; or 0. */
double weir_daily_rates_at(const struct weir_daily_rates *t, uint64_t key, int64_t time);

/* Writes the table, or reads it into one of the same size. */
void weir_daily_rates_wire(struct weir_daily_rates *t, struct weir_wire *w);
