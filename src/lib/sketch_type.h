/* The operations of a kind of sketch. A new kind needs a file here and a row in sketch.c. */
#pragma once

#include <weir/weir.h>

#include "base/arena.h"
#include "base/hash.h"
#include "base/wire_format.h"

/* The options of any sketch. Every field is eight bytes, so `words` can save and compare them. */
union weir_any_options {
    struct weir_bitmap_options bitmap;
    struct weir_bloom_options bloom;
    struct weir_detectors_options detectors;
    struct weir_hhh_options hhh;
    struct weir_matrix_options matrix;
    struct weir_series_options series;
    struct weir_superpoints_options superpoints;
    struct weir_votes_options votes;
    uint64_t words[10];
};

struct weir_sketch_ops {
    size_t options_size, state_size;
    /* fills in the defaults; returns false if the options are invalid */
    bool (*complete_options)(union weir_any_options *o);
    /* optional; on failure, `arena->exhausted` is set */
    void (*init)(void *state, struct weir_arena *arena, const union weir_any_options *o);
    void (*reset)(struct weir_sketch *s);
    int (*merge)(struct weir_sketch *s, struct weir_sketch *other); /* NULL if the kind cannot merge */
    void (*wire)(struct weir_sketch *s, struct weir_wire *w);
};

struct weir_sketch {
    const struct weir_sketch_ops *kind;
    union weir_any_options options;
    struct weir_arena arena;
    void *state;
};

extern const struct weir_sketch_ops weir_bitmap_sketch, weir_votes_sketch, weir_superpoints_sketch,
    weir_bloom_sketch, weir_matrix_sketch, weir_detectors_sketch, weir_series_sketch, weir_hhh_sketch;

int weir_sketch_make(struct weir_sketch **out, const struct weir_sketch_ops *kind, const void *options,
                     size_t most_memory);

/* Returns the sketch's state, or NULL if `s` is NULL or of another kind. */
static inline void *weir_sketch_state(const struct weir_sketch *s, const struct weir_sketch_ops *kind) {
    return s && s->kind == kind ? s->state : NULL;
}

/*
 * Hashes key `i` of a packed array, with the same result on every machine. The seed is applied twice: on
 * short keys XXH3 only XORs the seed in, which maps a range of keys onto itself.
 */
static inline uint64_t weir_key_hash(const void *keys, size_t i, uint64_t key_size, uint64_t seed) {
    return weir_hash_with(XXH3_64bits_withSeed((const uint8_t *)keys + i * key_size, key_size, seed), seed);
}

#define WEIR_DEFAULT(field, value) ((field) = (field) != 0 ? (field) : (value))

enum {
    WEIR_LARGEST_KEY_SIZE = 1 << 16
};

/*
 * Inserts `item` into `count` items that are sorted largest first, and keeps at most `capacity` of them.
 * Returns the new count.
 */
size_t weir_items_insert(struct weir_item *items, size_t count, size_t capacity,
                         const struct weir_item *item);
