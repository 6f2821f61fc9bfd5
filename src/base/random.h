/* Seeded random numbers for generators, simulations and tests: a hash of a counter. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "base/hash.h"

struct weir_random {
    uint64_t seed, drawn;
};

static inline uint64_t weir_random_next(struct weir_random *r) {
    return weir_hash_with(weir_hash_pair(r->drawn++, 0, r->seed), r->seed);
}

/* Uniform on 0..n-1. */
static inline uint32_t weir_random_below(struct weir_random *r, uint32_t n) {
    return weir_hash_range((uint32_t)weir_random_next(r), n);
}

/* Uniform on (0, 1). */
static inline double weir_random_unit(struct weir_random *r) {
    return ((double)(weir_random_next(r) >> 12) + 0.5) * 0x1p-52;
}

static inline double weir_random_exponential(struct weir_random *r, double mean) {
    return -mean * log(weir_random_unit(r));
}

/* Zipf's law on 0..n-1: the probability of k is about proportional to 1/(k+1). */
static inline uint32_t weir_random_zipf(struct weir_random *r, uint32_t n) {
    return (uint32_t)pow(n + 1.0, weir_random_unit(r)) - 1;
}
