/* What every unit test needs. TEST(name) { ... } defines a test and enrols it. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "base/arena.h"
#include "base/estimate.h"
#include "base/random.h"

void suite_enrol(const char *name, CMUnitTestFunction test);

/* Fresh for each test. */
extern struct weir_arena arena;

/* Zeroed memory that lasts until the test ends. */
void *scratch(size_t count, size_t size);

#define TEST(name)                                                                                           \
    static void name##_body(void);                                                                           \
    static void name(void **state) {                                                                         \
        (void)state;                                                                                         \
        name##_body();                                                                                       \
    }                                                                                                        \
    __attribute__((constructor)) static void name##_enrol(void) {                                            \
        suite_enrol(#name, name);                                                                            \
    }                                                                                                        \
    static void name##_body(void)

#define assert_holds(estimate, truth)                                                                        \
    do {                                                                                                     \
        struct weir_estimate bounded = (estimate);                                                           \
        assert_in_range(truth, bounded.low, bounded.high);                                                   \
        assert_in_range(bounded.value, bounded.low, bounded.high);                                           \
    } while (0)

static inline uint64_t hash_of(uint64_t key, uint64_t seed) {
    return weir_hash_with(weir_hash_pair(key, 0, seed), 0);
}

/* `tolerance` is a share of `truth`. */
#define assert_near(value, truth, tolerance)                                                                 \
    do {                                                                                                     \
        double got = (value), wanted = (truth);                                                              \
        if (!(fabs(got - wanted) <= (tolerance)*fabs(wanted)))                                               \
            fail_msg("%s is %g, not %g", #value, got, wanted);                                               \
    } while (0)
