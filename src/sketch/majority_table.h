/*
 * Heavy keys by hash-thinned Boyer-Moore voting, as in AMON.
 *
 * A hash splits the keys into sub-streams, and each holds a vote. Ours have 16 candidates where the paper's
 * have one, so that heavy keys cannot hide each other and nothing is lost until a sub-stream meets its 17th
 * key. With 2,048 sub-streams, 4,096 keys are counted exactly in all but one case in ten million.
 *
 * One vote serves both rankings: a record weighs its bytes plus 512 for each packet. The bounds are certain.
 * Their width is at most 1/17 of the weight of the key's sub-stream.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/arena.h"
#include "base/estimate.h"
#include "base/volume.h"
#include "base/wire_format.h"

enum {
    WEIR_MAJORITY_KEY_WORDS = 4 /* at most */
};

struct weir_majority;

/* Keys are `key_words` 64-bit words; `streams` is a power of two, at least 64. */
struct weir_majority *weir_majority_new(struct weir_arena *arena, unsigned key_words, uint32_t streams);
void weir_majority_reset(struct weir_majority *m);

struct weir_vote {
    uint64_t hash; /* of the key */
    const void *key;
    struct weir_volume volume;
};

void weir_majority_add(struct weir_majority *m, const struct weir_vote *votes, size_t n);

/* Both must have one shape and have used one hash. */
void weir_majority_merge(struct weir_majority *m, const struct weir_majority *other);

/* `value` and `low` are what was counted since the key became a candidate. */
struct weir_candidate {
    uint64_t key[WEIR_MAJORITY_KEY_WORDS];
    struct weir_estimate bytes, packets;
};

/* Walks the candidates in no order: start with *cursor = 0. False after the last. */
bool weir_majority_next(const struct weir_majority *m, size_t *cursor, struct weir_candidate *out);

/* The most that any key which is not a candidate can have had. */
struct weir_volume weir_majority_untracked(const struct weir_majority *m);

/* Writes all candidates if they are at most `whole`, and else about the `part` heaviest. */
void weir_majority_write(const struct weir_majority *m, size_t whole, size_t part, struct weir_wire *w);

typedef uint64_t weir_key_hash_fn(const uint64_t *key, uint64_t seed);

/* Into an empty one of any size. */
void weir_majority_read(struct weir_majority *m, weir_key_hash_fn *hash, uint64_t seed, struct weir_wire *w);

/* The share of it that is in use; 1 once it has had to forget. */
double weir_majority_fill(const struct weir_majority *m);

/* All of it, as it is. */
void weir_majority_wire(struct weir_majority *m, struct weir_wire *w);
