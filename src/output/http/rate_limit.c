#include "output/http/rate_limit.h"

#include "base/hash.h"
#include "base/timestamp.h"

enum {
    MICROSECONDS = 1000000 /* in a second */
};

static _Atomic int64_t *bucket_of(struct weir_rate_limit *limit, struct weir_addr client) {
    client.lo = weir_addr_is_v4(client) ? client.lo : 0; /* one machine may have a whole /64 */
    return &limit->full_at[weir_hash_addr(client, (uintptr_t)limit) % WEIR_LEN(limit->full_at)];
}

/* Returns when a bucket is full again after one more event, or -1 if it has no room for that. */
static int64_t after_event(int64_t full_at, struct weir_allowance allowance) {
    int64_t now = (int64_t)(weir_time_monotonic() * MICROSECONDS), cost = MICROSECONDS / allowance.per_second;
    int64_t after = WEIR_MAX(full_at, now) + cost;
    return after - now > allowance.burst * cost ? -1 : after;
}

bool weir_rate_limit_allows(struct weir_rate_limit *limit, struct weir_allowance allowance,
                            struct weir_addr client) {
    _Atomic int64_t *bucket = bucket_of(limit, client);
    int64_t before = atomic_load(bucket), after;
    do {
        after = after_event(before, allowance);
        if (after < 0)
            return false;
    } while (!atomic_compare_exchange_weak(bucket, &before, after));
    return true;
}

bool weir_rate_limit_is_spent(struct weir_rate_limit *limit, struct weir_allowance allowance,
                              struct weir_addr client) {
    return after_event(atomic_load(bucket_of(limit, client)), allowance) < 0;
}
