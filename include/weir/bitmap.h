/* Counting distinct keys with bitmaps (Estan, Varghese and Fisk). Bounds are at 4.5 standard errors. */
#ifndef WEIR_BITMAP_H
#define WEIR_BITMAP_H

#include <weir/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

enum weir_bitmap_kind {
    WEIR_BITMAP_MULTIRESOLUTION, /* any count up to `range` */
    WEIR_BITMAP_DIRECT,          /* likewise; the smaller of the two only for a small `range` */
    WEIR_BITMAP_VIRTUAL,         /* counts near `range` */
    WEIR_BITMAP_ADAPTIVE, /* counts near the previous interval's; others up to `range`, less precisely */
    WEIR_BITMAP_COUNTING, /* increment-decrement: each key is added once, and may be removed */
    WEIR_BITMAP_TRIGGERED /* a count for each of many owners, most of which have few keys */
};

struct weir_bitmap_options {
    uint64_t size, seed;
    uint64_t kind, key_size;
    double error;   /* relative standard error; default 0.01, or 0.1 if triggered */
    uint64_t range; /* in distinct keys; default 10^8, or 10^5 if triggered */

    /* Only for WEIR_BITMAP_TRIGGERED. */
    uint64_t owner_size;  /* the owner is the first `owner_size` bytes of a key; at most WEIR_LONGEST_KEY */
    uint64_t owners;      /* capacity; default 65,536 */
    uint64_t wide_owners; /* capacity for owners with more than a few keys; default owners / 8 */
};

/*
 * Creates a bitmap. In a merge, counting bitmaps add up and all others form the union. Adaptive bitmaps merge
 * only while they are tuned to the same count.
 */
int weir_bitmap_new(struct weir_sketch **out, const struct weir_bitmap_options *options);
int weir_bitmap_add(struct weir_sketch *s, const void *keys, size_t n);

/* Removes keys from a counting bitmap. Each key must have been added before. */
int weir_bitmap_remove(struct weir_sketch *s, const void *keys, size_t n);

/*
 * Estimates the distinct keys. `owner` is NULL unless the bitmap is triggered. Beyond the bitmap's range,
 * `out->high` is INT64_MAX.
 */
int weir_bitmap_count(const struct weir_sketch *s, const void *owner, struct weir_estimate *out);

/*
 * Lists the owners with the most keys, largest first. `*count` is the capacity of `out` on entry, and the
 * number of items on return.
 */
int weir_bitmap_top(const struct weir_sketch *s, struct weir_item *out, size_t *count);

#ifdef __cplusplus
}
#endif

#endif
