#include "output/http/rate_limit.h"

#include "base/hash.h"
#include "base/timestamp.h"

enum {
    MICROSECONDS_PER_REQUEST = 1000000 / WEIR_REQUESTS_PER_SECOND
};

bool weir_rate_limit_allows(struct weir_rate_limit *limit, struct weir_addr client) {
    client.lo = weir_addr_is_v4(client) ? client.lo : 0; /* one machine may have a whole /64 */
    _Atomic int64_t *bucket =
        &limit->full_at[weir_hash_addr(client, (uintptr_t)limit) % WEIR_LEN(limit->full_at)];
    int64_t now = (int64_t)(weir_time_monotonic() * 1e6), before = atomic_load(bucket), after;
    do {
        after = WEIR_MAX(before, now) + MICROSECONDS_PER_REQUEST;
        if (after - now > (int64_t)WEIR_REQUEST_BURST * MICROSECONDS_PER_REQUEST)
            return false;
    } while (!atomic_compare_exchange_weak(bucket, &before, after));
    return true;
}
