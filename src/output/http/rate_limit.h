/* A token bucket for each client. Thread-safe. All zeros is the initial state. */
#pragma once

#include <stdatomic.h>

#include "base/addr.h"

/* Clients that hash to the same bucket share its allowance, so many addresses gain little over a few. */
struct weir_rate_limit {
    _Atomic int64_t full_at[256]; /* when each bucket is full again, in microseconds of the steady clock */
};

struct weir_allowance {
    unsigned per_second, burst;
};

/* Counts an event. Returns false if the client is over its allowance. */
bool weir_rate_limit_allows(struct weir_rate_limit *limit, struct weir_allowance allowance,
                            struct weir_addr client);

/* Whether the client's next event would be over its allowance. Counts nothing. */
bool weir_rate_limit_is_spent(struct weir_rate_limit *limit, struct weir_allowance allowance,
                              struct weir_addr client);
