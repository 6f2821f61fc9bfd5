/* Counting distinct keys with bitmaps (Estan, Varghese and Fisk). Bounds lie 4.5 standard errors out. */
#ifndef WEIR_BITMAP_H
#define WEIR_BITMAP_H

#include <weir/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

enum weir_bitmap_kind {
    WEIR_BITMAP_MULTIRESOLUTION, /* any count up to `range` */
    WEIR_BITMAP_DIRECT,          /* the same, and smaller only where `range` is */
    WEIR_BITMAP_VIRTUAL,         /* counts near `range` */
    WEIR_BITMAP_ADAPTIVE, /* counts near that of before the last reset; others up to `range` more roughly */
    WEIR_BITMAP_COUNTING, /* increment-decrement: each key is added once, and may be removed */
    WEIR_BITMAP_TRIGGERED /* a count for each of many owners, most of which have few keys */
};

struct weir_bitmap_options {
    uint64_t size, seed;
    uint64_t kind, key_size;
    double error;   /* relative standard error; 0.01, or 0.1 if triggered */
    uint64_t range; /* 10^8; if triggered 10^5 */

    /* For a triggered one. */
    uint64_t owner_size;  /* bytes of an owner, at most WEIR_LONGEST_KEY; these are the first of each key */
    uint64_t owners;      /* 65,536 */
    uint64_t wide_owners; /* with more than a few keys; an eighth of the owners */
};

/* Adaptive ones merge only while they expect the same count. Counting ones add up; all others merge as
 * unions. */
int weir_bitmap_new(struct weir_sketch **out, const struct weir_bitmap_options *options);
int weir_bitmap_add(struct weir_sketch *s, const void *keys, size_t n);

/* Only keys that were added. */
int weir_bitmap_remove(struct weir_sketch *s, const void *keys, size_t n);

/* `owner` is for a triggered one, and otherwise NULL. Beyond the range, `high` is INT64_MAX. */
int weir_bitmap_count(const struct weir_sketch *s, const void *owner, struct weir_estimate *out);

/* The owners with the most keys, the largest first. `*count` is the room in `out`, and becomes their number.
 */
int weir_bitmap_top(const struct weir_sketch *s, struct weir_item *out, size_t *count);

#ifdef __cplusplus
}
#endif

#endif
