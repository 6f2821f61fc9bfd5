/*
 * Heavy keys by hash-thinned Boyer-Moore voting, as in AMON.
 *
 * A hash splits the keys into sub-streams, each with its own vote. Our sub-streams have 16 candidates where
 * the paper's have one, so that heavy keys cannot hide each other and nothing is lost until a sub-stream sees
 * its 17th key. With 2,048 sub-streams, 4,096 keys are counted exactly in all but one case in ten million.
 *
 * One vote ranks by both bytes and packets: a record weighs its bytes plus 512 for each packet. The bounds
 * always hold, and are at most 1/17 of the weight of the key's sub-stream apart.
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

/*
 * Keys are `key_words` 64-bit words: 1, 2 or 4. `streams` is a power of two, at least 64. Returns NULL if the
 * arena is exhausted.
 */
struct weir_majority *weir_majority_new(struct weir_arena *arena, unsigned key_words, uint32_t streams);
void weir_majority_reset(struct weir_majority *m);

struct weir_vote {
    uint64_t hash; /* of the key */
    const void *key;
    struct weir_volume volume;
};

void weir_majority_add(struct weir_majority *m, const struct weir_vote *votes, size_t n);

/*
 * A quick vote for `n` keys that are all different, each of one packet with at most `longest` bytes. Their
 * hashes lie `stride` bytes apart. Where a sub-stream has overflowed before, its keys that are no candidates
 * are not counted; its bounds widen by one such packet instead. Writes the indexes of the other keys to
 * `left`, which the caller must add, and returns their number.
 */
size_t weir_majority_pass_over(struct weir_majority *m, const uint64_t *hashes, size_t stride, size_t n,
                               uint64_t longest, uint16_t *left);

/* Both tables must have the same key size and streams, and have used the same hash and seed. */
void weir_majority_merge(struct weir_majority *m, const struct weir_majority *other);

/* `value` and `low` are what was counted since the key became a candidate. */
struct weir_majority_candidate {
    uint64_t key[WEIR_MAJORITY_KEY_WORDS];
    struct weir_estimate bytes, packets;
};

/* Walks the candidates in no order: start with *cursor = 0. False after the last. */
bool weir_majority_next(const struct weir_majority *m, size_t *cursor, struct weir_majority_candidate *out);

/* The most bytes and packets that any key which is not a candidate can have had. */
struct weir_volume weir_majority_untracked(const struct weir_majority *m);

/*
 * Writes all candidates if there are at most `max_complete`, and otherwise about the `max_trimmed` heaviest.
 */
void weir_majority_write(const struct weir_majority *m, size_t max_complete, size_t max_trimmed,
                         struct weir_wire *w);

typedef uint64_t weir_key_hash_fn(const uint64_t *key, uint64_t seed);

/* Reads what weir_majority_write wrote, into an empty table with any number of streams. */
void weir_majority_read(struct weir_majority *m, weir_key_hash_fn *hash, uint64_t seed, struct weir_wire *w);

/* The share of the capacity in use, from 0 to 1; 1 once counts are no longer exact. */
double weir_majority_fill(const struct weir_majority *m);

/* Writes or reads the complete table without loss, unlike weir_majority_write. */
void weir_majority_wire(struct weir_majority *m, struct weir_wire *w);
