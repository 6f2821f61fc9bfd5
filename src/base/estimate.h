/* A figure with its bounds: low <= value <= high. It is exact when low == high. */
#pragma once

#include <stdint.h>

struct weir_estimate {
    uint64_t value, low, high;
};

static inline struct weir_estimate weir_exactly(uint64_t n) {
    return (struct weir_estimate){n, n, n};
}
