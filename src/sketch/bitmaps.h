/*
 * The bitmaps of Estan, Varghese and Fisk, of any size. One layout serves all: a share of the hashes goes to
 * a ladder of components, each of which takes half of what the earlier ones left. A direct bitmap is one
 * component, a virtual one is that with a small share, and a multiresolution one is the whole ladder.
 * sketch/multires_bitmap.h is the same ladder in powers of two, for the packet path.
 */
#pragma once

#include "base/arena.h"
#include "base/wire_format.h"

struct weir_bitmap_layout {
    uint32_t bits, last_bits; /* of each component but the last; of that */
    unsigned components;      /* at most 32 */
    double share;
};

enum {
    WEIR_MOST_COMPONENTS = 32
};
#define WEIR_NO_PLACE UINT64_MAX

/* For a relative standard error, up to `range` keys; or for a virtual one, near that many. No bits if it
 * cannot be. */
struct weir_bitmap_layout weir_bitmap_layout_direct(double error, double range);
struct weir_bitmap_layout weir_bitmap_layout_virtual(double error, double range);
struct weir_bitmap_layout weir_bitmap_layout_multiresolution(double error, double range);

static inline uint64_t weir_bitmap_layout_size(const struct weir_bitmap_layout *l) {
    return (uint64_t)l->bits * (l->components - 1) + l->last_bits;
}

/* The bit for a hash, or WEIR_NO_PLACE. */
static inline uint64_t weir_bitmap_layout_place(const struct weir_bitmap_layout *l, uint64_t hash) {
    unsigned component = (unsigned)__builtin_ctzll(hash | UINT64_C(1) << (l->components - 1));
    if (l->share < 1 && (double)(uint32_t)hash >= l->share * 0x1p32)
        return WEIR_NO_PLACE;
    return (uint64_t)component * l->bits +
           ((hash >> 32) * (component + 1 < l->components ? l->bits : l->last_bits) >> 32);
}

static inline unsigned weir_bitmap_layout_component(const struct weir_bitmap_layout *l, uint64_t place) {
    return (unsigned)WEIR_MIN(place / WEIR_MAX(l->bits, 1), l->components - 1);
}

/* From the bits that are set in each component, by maximum likelihood. */
struct weir_estimate weir_bitmap_layout_estimate(const struct weir_bitmap_layout *l, const uint32_t *set);
struct weir_estimate weir_bitmap_layout_count(const struct weir_bitmap_layout *l, const uint64_t *words);

/* With `counting`, each bit is a counter of four, which sticks when it is full. */
struct weir_bitmap {
    struct weir_bitmap_layout ladder;
    bool counting;
    uint64_t *words;
};

/* Failure shows in the arena. */
void weir_bits_init(struct weir_bitmap *b, struct weir_arena *arena, struct weir_bitmap_layout ladder,
                    bool counting);
void weir_bits_reset(struct weir_bitmap *b);
void weir_bits_add(struct weir_bitmap *b, uint64_t hash);
void weir_bits_remove(struct weir_bitmap *b, uint64_t hash);
void weir_bits_merge(struct weir_bitmap *b, const struct weir_bitmap *other);
struct weir_estimate weir_bits_count(const struct weir_bitmap *b);
void weir_bits_wire(struct weir_bitmap *b, struct weir_wire *w);

/* A virtual bitmap that is aimed at the last interval's count, and a small ladder for when that was far off.
 */
struct weir_adaptive {
    struct weir_bitmap aimed, rough;
};

void weir_adaptive_init(struct weir_adaptive *a, struct weir_arena *arena, double error, double range);
void weir_adaptive_add(struct weir_adaptive *a, uint64_t hash);
struct weir_estimate weir_adaptive_count(const struct weir_adaptive *a);

/* Empties it, and aims it at the count that it had. */
void weir_adaptive_next(struct weir_adaptive *a);
