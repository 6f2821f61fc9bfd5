/*
 * A distinct counter: a plain set while there are at most 4,096 keys, a multiresolution bitmap after that.
 * The standard error is then at most 0.45%, up to 10^13 keys. It takes 180 KiB.
 */
#pragma once

#include "base/arena.h"
#include "base/estimate.h"
#include "base/keyset.h"
#include "base/wire_format.h"
#include "sketch/multires_bitmap.h"

#define WEIR_DISTINCT_SHAPE ((struct weir_mrb_shape){32768, 29})

struct weir_distinct {
    struct weir_keyset exact;
    uint64_t *bitmap;
    bool uses_bitmap; /* the bitmap has taken over */
};

void weir_distinct_init(struct weir_distinct *d, struct weir_arena *arena);
void weir_distinct_reset(struct weir_distinct *d);
void weir_distinct_merge(struct weir_distinct *d, const struct weir_distinct *other);
struct weir_estimate weir_distinct_count(const struct weir_distinct *d);

/* Writes the counter, or reads into an empty counter. */
void weir_distinct_wire(struct weir_distinct *d, struct weir_wire *w);

/* Adds a hash to the exact set: the part of weir_distinct_add that is not worth inlining. */
void weir_distinct_add_exact(struct weir_distinct *d, uint64_t hash);

WEIR_INLINE void weir_distinct_add(struct weir_distinct *d, uint64_t hash) {
    if (WEIR_LIKELY(d->uses_bitmap))
        weir_mrb_add(WEIR_DISTINCT_SHAPE, d->bitmap, hash);
    else
        weir_distinct_add_exact(d, hash);
}

/* Adds `n` hashes that lie `stride` bytes apart. */
WEIR_INLINE void weir_distinct_add_all(struct weir_distinct *d, const uint64_t *hashes, size_t stride,
                                       size_t n) {
    const size_t step = stride / sizeof *hashes;
    uint64_t *const bitmap = d->bitmap;
    size_t i = 0;
    for (; i < n && !d->uses_bitmap; i++)
        if (weir_keyset_find(&d->exact, hashes[i * step]) == WEIR_ABSENT)
            weir_distinct_add_exact(d, hashes[i * step]);
    for (; i < n; i++)
        weir_mrb_add(WEIR_DISTINCT_SHAPE, bitmap, hashes[i * step]);
}
