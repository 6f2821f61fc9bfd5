/*
 * Triggered bitmaps (Estan, Varghese and Fisk): a distinct count for each of many owners, such as source
 * addresses (the term is from weir/bitmap.h). An owner starts with one word, and gets a multiresolution
 * bitmap when that word is full. The paper's word is a direct bitmap. Ours lists bit indexes of the future
 * bitmap, so that nothing is lost at the trigger and two tables merge as unions.
 */
#pragma once

#include "sketch/bitmaps.h"

struct weir_triggered_table {
    struct weir_bitmap_layout layout;
    size_t owner_size;   /* bytes */
    unsigned index_bits; /* width of a bit index in an owner's word */
    uint32_t slots, count, capacity, bitmap_count, bitmap_capacity;
    uint64_t seed;
    uint8_t *owner_keys; /* per slot: the owner's bytes */
    uint64_t *words;     /* 0 for a free slot */
    uint64_t *bitmaps;
};

/* Sizes the table for `owners` owners and `bitmaps` bitmaps. On failure, `arena->exhausted` is set. */
void weir_triggered_table_init(struct weir_triggered_table *t, struct weir_arena *arena,
                               struct weir_bitmap_layout layout, size_t owner_size, uint32_t owners,
                               uint32_t bitmaps, uint64_t seed);
void weir_triggered_table_reset(struct weir_triggered_table *t);

/*
 * Both return false if an owner or a bitmap did not fit. An owner that got no bitmap loses its upper bound.
 */
bool weir_triggered_table_add(struct weir_triggered_table *t, const void *owner, uint64_t hash);
bool weir_triggered_table_merge(struct weir_triggered_table *t, const struct weir_triggered_table *other);

/* Returns the owner's slot, or a free slot if the owner is absent. */
uint32_t weir_triggered_table_find(const struct weir_triggered_table *t, const void *owner);
struct weir_estimate weir_triggered_table_count(const struct weir_triggered_table *t, uint32_t slot);
void weir_triggered_table_wire(struct weir_triggered_table *t, struct weir_wire *w);
