/* Converts running totals (IPFIX elements 85 and 86) to the amounts by which they grew. */
#pragma once

#include "model/record.h"

enum {
    WEIR_RUNNING_SETS = 8192,
    WEIR_RUNNING_WAYS = 4,
};

/* A set-associative cache of the latest flows. Starts as zeros. An evicted flow counts from zero again. */
struct weir_running_totals {
    struct weir_running_total {
        uint64_t key;
        struct weir_volume volume;
        int64_t time;
    } sets[WEIR_RUNNING_SETS][WEIR_RUNNING_WAYS];
};

/*
 * Takes a record whose volume is the total since the flow began. If the same flow was reported before,
 * removes the volume and the time that were already counted.
 */
void weir_running_totals_subtract(struct weir_running_totals *totals, uint64_t key, struct weir_record *r);
