/* How often one client may ask. Any thread may call it. All zeros is one that nobody has asked yet. */
#pragma once

#include <stdatomic.h>

#include "base/addr.h"

#define WEIR_REQUESTS_A_SECOND 200
#define WEIR_REQUESTS_AT_ONCE 600

/* Clients that hash to one place share its allowance, so that many addresses gain little over a few. */
struct weir_rate_limit {
    _Atomic int64_t rested_at[256]; /* when the allowance is whole again, in microseconds of a steady clock */
};

bool weir_rate_limit_admits(struct weir_rate_limit *t, struct weir_addr client);
