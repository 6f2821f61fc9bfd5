/* Random draws that the simulator makes everywhere. */
#pragma once

#include <stdbool.h>

#include "base/random.h"

/* Both ends are included. */
struct span {
    uint32_t low, high;
};

#define ONE_OF(r, array) ((array)[weir_random_below(r, WEIR_LEN(array))])

/* Numbers that depend only on `seed` and `key`: the fixed properties of a host, a network or a packet. */
static inline struct weir_random keyed(uint64_t seed, uint64_t key) {
    return (struct weir_random){.seed = weir_hash_pair(key, 0, seed)};
}

static inline struct span exactly(uint32_t value) {
    return (struct span){value, value};
}

static inline bool chance(struct weir_random *r, double probability) {
    return weir_random_unit(r) < probability;
}

static inline uint32_t within(struct weir_random *r, struct span s) {
    return s.low == s.high ? s.low : s.low + weir_random_below(r, s.high - s.low + 1);
}

static inline double uniform(struct weir_random *r, double low, double high) {
    return low + (high - low) * weir_random_unit(r);
}

static inline double log_uniform(struct weir_random *r, double low, double high) {
    return low * pow(high / low, weir_random_unit(r));
}
