/* Running totals (IPFIX elements 85 and 86) as the amounts by which they grew. */
#pragma once

#include "model/record.h"

enum {
    WEIR_RUNNING_SETS = 8192,
    WEIR_RUNNING_WAYS = 4,
};

/* Starts as zeros. It keeps the flows heard of last; one that it has forgotten counts from zero again. */
struct weir_running {
    struct weir_running_total {
        uint64_t key;
        struct weir_volume volume;
        int64_t time;
    } sets[WEIR_RUNNING_SETS][WEIR_RUNNING_WAYS];
};

/* Takes a record with its total since the flow began. If that continues an earlier one, cuts that part off.
 */
void weir_running_subtract(struct weir_running *totals, uint64_t key, struct weir_record *r);
