/*
 * Triggered bitmaps (Estan, Varghese and Fisk): a distinct count for each of many owners. An owner starts
 * with one word, and gets a multiresolution bitmap when that is full. The paper's word is a direct bitmap.
 * Ours lists places of the bitmap to come, so that nothing is lost at the trigger and two tables merge as
 * unions.
 */
#pragma once

#include "sketch/bitmap.h"

struct weir_owners {
    struct weir_ladder ladder;
    size_t owner_size;
    unsigned place_bits;
    uint32_t slots, count, capacity, wide_count, wide_capacity;
    uint64_t seed;
    uint8_t *names;
    uint64_t *words; /* 0 for a free slot */
    uint64_t *bitmaps;
};

/* Failure shows in the arena. */
void weir_owners_init(struct weir_owners *o, struct weir_arena *arena, struct weir_ladder ladder,
                      size_t owner_size, uint32_t owners, uint32_t wide, uint64_t seed);
void weir_owners_reset(struct weir_owners *o);

/* These two are false if something found no room. An owner that is refused a bitmap has no upper bound any
 * more. */
bool weir_owners_add(struct weir_owners *o, const void *owner, uint64_t hash);
bool weir_owners_merge(struct weir_owners *o, const struct weir_owners *other);

/* Its slot, or a free one. */
uint32_t weir_owners_find(const struct weir_owners *o, const void *owner);
struct weir_estimate weir_owners_count(const struct weir_owners *o, uint32_t slot);
void weir_owners_wire(struct weir_owners *o, struct weir_wire *w);
