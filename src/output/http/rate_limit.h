/* A token bucket for each client's requests. Thread-safe. All zeros is the initial state. */
#pragma once

#include <stdatomic.h>

#include "base/addr.h"

#define WEIR_REQUESTS_PER_SECOND 200
#define WEIR_REQUEST_BURST 600

/* Clients that hash to the same bucket share its allowance, so many addresses gain little over a few. */
struct weir_rate_limit {
    _Atomic int64_t full_at[256]; /* when each bucket is full again, in microseconds of the steady clock */
};

/* Counts a request. Returns false if the client is over its limit. */
bool weir_rate_limit_allows(struct weir_rate_limit *limit, struct weir_addr client);
