/*
 * The multiresolution bitmap of Estan, Varghese and Fisk, with ratio 2: it counts distinct hashes.
 *
 * Component i takes half of the keys that components 0..i-1 left, and the last takes the rest. The relative
 * standard error is at most sqrt(0.6367 / bits), up to about bits * 2^components keys. Bitmaps of one shape
 * merge by OR, exactly, also when they saw the same keys.
 *
 * The words belong to the caller, so that a bitmap can live inside another structure.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/estimate.h"
#include "base/macros.h"

enum {
    WEIR_MRB_MOST_COMPONENTS = 32
};

struct weir_mrb_shape {
    unsigned bits; /* per component: a power of two, at least 64 */
    unsigned components;
};

static inline size_t weir_mrb_words(struct weir_mrb_shape shape) {
    return (size_t)shape.bits / 64 * shape.components;
}

/* The index of the bit for a hash. Uses the low log2(bits) + components bits of the hash. */
WEIR_INLINE uint64_t weir_mrb_index(struct weir_mrb_shape shape, uint64_t hash) {
    uint64_t rest = hash >> __builtin_ctz(shape.bits) | UINT64_C(1) << (shape.components - 1);
    return (uint64_t)__builtin_ctzll(rest) * shape.bits + (hash & (shape.bits - 1));
}

/* Adds a hash. Returns true if its bit was clear, so that the key is certainly new. */
WEIR_INLINE bool weir_mrb_add(struct weir_mrb_shape shape, uint64_t *words, uint64_t hash) {
    uint64_t at = weir_mrb_index(shape, hash);
    uint64_t bit = UINT64_C(1) << at % 64, before = words[at / 64];
    words[at / 64] = before | bit;
    return !(before & bit);
}

/* The same, and quicker where nearly every bit is set already, as among a flood's many keys. */
WEIR_INLINE void weir_mrb_add_to_full(struct weir_mrb_shape shape, uint64_t *words, uint64_t hash) {
    uint64_t at = weir_mrb_index(shape, hash);
    if (WEIR_UNLIKELY(!(words[at / 64] >> at % 64 & 1)))
        words[at / 64] |= UINT64_C(1) << at % 64;
}

void weir_mrb_merge(struct weir_mrb_shape shape, uint64_t *words, const uint64_t *other);

/* Estimates the distinct keys, with bounds at 4.5 standard errors. Past the range, `high` is INT64_MAX. */
struct weir_estimate weir_mrb_estimate(struct weir_mrb_shape shape, const uint64_t *words);
