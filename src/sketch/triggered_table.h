/*
 * Triggered bitmaps (Estan, Varghese and Fisk): a distinct count for each of many owners. An owner starts
 * with one word, and gets a multiresolution bitmap when that is full. The paper's word is a direct bitmap.
 * Ours lists places of the bitmap to come, so that nothing is lost at the trigger and two tables merge as
 * unions.
 */
#pragma once

#include "sketch/bitmaps.h"

struct weir_triggered_table {
    struct weir_bitmap_layout ladder;
    size_t owner_size;
    unsigned place_bits;
    uint32_t slots, count, capacity, wide_count, wide_capacity;
    uint64_t seed;
    uint8_t *names;
    uint64_t *words; /* 0 for a free slot */
    uint64_t *bitmaps;
};

/* Failure shows in the arena. */
void weir_triggered_table_init(struct weir_triggered_table *o, struct weir_arena *arena,
                               struct weir_bitmap_layout ladder, size_t owner_size, uint32_t owners,
                               uint32_t wide, uint64_t seed);
void weir_triggered_table_reset(struct weir_triggered_table *o);

/* These two are false if something found no room. An owner that is refused a bitmap has no upper bound any
 * more. */
bool weir_triggered_table_add(struct weir_triggered_table *o, const void *owner, uint64_t hash);
bool weir_triggered_table_merge(struct weir_triggered_table *o, const struct weir_triggered_table *other);

/* Its slot, or a free one. */
uint32_t weir_triggered_table_find(const struct weir_triggered_table *o, const void *owner);
struct weir_estimate weir_triggered_table_count(const struct weir_triggered_table *o, uint32_t slot);
void weir_triggered_table_wire(struct weir_triggered_table *o, struct weir_wire *w);
