/* Helpers for struct weir_estimate, a value with a lower and an upper bound. */
#pragma once

#include <weir/sketch.h>

static inline struct weir_estimate weir_exactly(uint64_t n) {
    return (struct weir_estimate){n, n, n};
}
