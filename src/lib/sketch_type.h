/* What the library needs to know of a kind of sketch. A new one is a file, and a row in sketch.c. */
#pragma once

#include <weir/weir.h>

#include "base/arena.h"
#include "base/hash.h"
#include "base/wire_format.h"

/* Every field of them is eight bytes. */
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

struct weir_sketch_kind {
    size_t options_size, state_size;
    bool (*complete)(union weir_any_options *o); /* fills in defaults; false if they are impossible */
    void (*init)(void *state, struct weir_arena *arena,
                 const union weir_any_options *o); /* optional; failure shows in the arena */
    void (*reset)(struct weir_sketch *s);
    int (*merge)(struct weir_sketch *s, struct weir_sketch *other); /* NULL if it has none */
    void (*wire)(struct weir_sketch *s, struct weir_wire *w);
};

struct weir_sketch {
    const struct weir_sketch_kind *kind;
    union weir_any_options options;
    struct weir_arena arena;
    void *state;
};

extern const struct weir_sketch_kind weir_bitmap_sketch, weir_votes_sketch, weir_superpoints_sketch,
    weir_bloom_sketch, weir_matrix_sketch, weir_detectors_sketch, weir_series_sketch, weir_hhh_sketch;

int weir_sketch_make(struct weir_sketch **out, const struct weir_sketch_kind *kind, const void *options,
                     size_t most_memory);

/* NULL if it is of another kind. */
static inline void *weir_sketch_state(const struct weir_sketch *s, const struct weir_sketch_kind *kind) {
    return s && s->kind == kind ? s->state : NULL;
}

/* For keys of any size, which are bytes, so that the hash is the same on every machine. The seed goes in
 * twice: on short keys XXH3 only flips bits with it, which maps a range of keys onto itself. */
static inline uint64_t weir_key_hash(const void *keys, size_t i, uint64_t key_size, uint64_t seed) {
    return weir_hash_with(XXH3_64bits_withSeed((const uint8_t *)keys + i * key_size, key_size, seed), seed);
}

#define WEIR_DEFAULT(field, value) ((field) = (field) != 0 ? (field) : (value))

enum {
    WEIR_LARGEST_KEY_SIZE = 1 << 16
};

/* Keeps the `room` largest in `items`, in order. Returns their new number. */
size_t weir_items_offer(struct weir_item *items, size_t count, size_t room, const struct weir_item *item);
