#include "output/http/rate_limit.h"

#include "base/hash.h"
#include "base/timestamp.h"

enum {
    COST = 1000000 / WEIR_REQUESTS_A_SECOND
};

bool weir_rate_limit_admits(struct weir_rate_limit *t, struct weir_addr client) {
    client.lo = weir_addr_is_v4(client) ? client.lo : 0; /* one machine may have a whole /64 */
    _Atomic int64_t *place = &t->rested_at[weir_hash_addr(client, (uintptr_t)t) % WEIR_LEN(t->rested_at)];
    int64_t now = (int64_t)(weir_time_steady() * 1e6), before = atomic_load(place), after;
    do {
        after = WEIR_MAX(before, now) + COST;
        if (after - now > (int64_t)WEIR_REQUESTS_AT_ONCE * COST)
            return false;
    } while (!atomic_compare_exchange_weak(place, &before, after));
    return true;
}
