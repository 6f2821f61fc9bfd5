/*
 * The distinct-counting bitmaps of Estan, Varghese and Fisk, of any size. One layout describes them all: a
 * share of the hashes goes to a series of components, each of which takes half of what the earlier ones left.
 * A direct bitmap is one component, a virtual bitmap is one component with a small share, and a
 * multiresolution bitmap has several. sketch/multires_bitmap.h is a faster multiresolution bitmap for the
 * packet path, with sizes in powers of two.
 */
#pragma once

#include "base/arena.h"
#include "base/wire_format.h"

struct weir_bitmap_layout {
    uint32_t bits, last_bits; /* size of each component except the last; size of the last */
    unsigned components;      /* at most 32 */
    double share;             /* of the hashes that are counted */
};

enum {
    WEIR_MAX_COMPONENTS = 32
};
#define WEIR_NO_INDEX UINT64_MAX
#define WEIR_ADAPTIVE_FALLBACK_ERROR 0.1

/*
 * Size a bitmap for the relative standard error `error` at up to `range` keys, or for a virtual bitmap near
 * `range` keys. `last_bits` is 0 if the bitmap would be too large.
 */
struct weir_bitmap_layout weir_bitmap_layout_direct(double error, double range);
struct weir_bitmap_layout weir_bitmap_layout_virtual(double error, double range);
struct weir_bitmap_layout weir_bitmap_layout_multiresolution(double error, double range);

static inline uint64_t weir_bitmap_layout_size(const struct weir_bitmap_layout *l) {
    return (uint64_t)l->bits * (l->components - 1) + l->last_bits;
}

/* The index of the bit for a hash, or WEIR_NO_INDEX if the hash is outside the counted share. */
static inline uint64_t weir_bitmap_layout_index(const struct weir_bitmap_layout *l, uint64_t hash) {
    unsigned component = (unsigned)__builtin_ctzll(hash | UINT64_C(1) << (l->components - 1));
    if (l->share < 1 && (double)(uint32_t)hash >= l->share * 0x1p32)
        return WEIR_NO_INDEX;
    return (uint64_t)component * l->bits +
           ((hash >> 32) * (component + 1 < l->components ? l->bits : l->last_bits) >> 32);
}

static inline unsigned weir_bitmap_layout_component(const struct weir_bitmap_layout *l, uint64_t index) {
    return (unsigned)WEIR_MIN(index / WEIR_MAX(l->bits, 1), l->components - 1);
}

/* The maximum-likelihood count, from the number of bits set in each component. */
struct weir_estimate weir_bitmap_layout_estimate(const struct weir_bitmap_layout *l, const uint32_t *set);
struct weir_estimate weir_bitmap_layout_count(const struct weir_bitmap_layout *l, const uint64_t *words);

/* A bitmap. With `counting`, each bit is a 4-bit counter instead, which stays at 15 once it gets there. */
struct weir_bitmap {
    struct weir_bitmap_layout layout;
    bool counting;
    uint64_t *words;
};

/* On failure, `arena->exhausted` is set. */
void weir_bits_init(struct weir_bitmap *b, struct weir_arena *arena, struct weir_bitmap_layout layout,
                    bool counting);
void weir_bits_reset(struct weir_bitmap *b);
void weir_bits_add(struct weir_bitmap *b, uint64_t hash);
void weir_bits_remove(struct weir_bitmap *b, uint64_t hash);
void weir_bits_merge(struct weir_bitmap *b, const struct weir_bitmap *other);
struct weir_estimate weir_bits_count(const struct weir_bitmap *b);
void weir_bits_wire(struct weir_bitmap *b, struct weir_wire *w);

/*
 * The adaptive bitmap: a virtual bitmap tuned to the previous interval's count, and a small multiresolution
 * bitmap for when the count has changed too much.
 */
struct weir_adaptive {
    struct weir_bitmap primary, fallback;
};

void weir_adaptive_init(struct weir_adaptive *a, struct weir_arena *arena, double error, double range);
void weir_adaptive_add(struct weir_adaptive *a, uint64_t hash);
struct weir_estimate weir_adaptive_count(const struct weir_adaptive *a);

/* Starts the next interval: tunes the primary bitmap to the current count, and empties both bitmaps. */
void weir_adaptive_next(struct weir_adaptive *a);
