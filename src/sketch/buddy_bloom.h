/*
 * Round-robin Bloom filters and buddy pairs of them (Zhou, Xiao, Cui, Zhang and Li).
 *
 * A ring is eight Bloom filters, called generations. Keys are added to the current generation and looked up
 * in all; rotating the ring clears the oldest. A cache line holds one word of each generation and a key uses
 * two lines, so any operation costs two cache misses. The ring also rotates by itself when the current
 * generation is full: under overload, keys expire sooner and false positives stay under 1 in 10,000. A key is
 * always found until its generation is cleared.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "base/hash.h"
#include "base/wire_format.h"

enum {
    WEIR_GENERATIONS = 8,
    WEIR_RING_LOG = 256,
};

struct weir_ring {
    uint64_t (*lines)[WEIR_GENERATIONS];
    uint32_t line_count;
    uint32_t max_keys;               /* keys per generation; may be changed after init */
    unsigned generations;            /* how many generations are kept; may be changed after init */
    unsigned current;                /* the generation that keys are added to */
    uint32_t keys[WEIR_GENERATIONS]; /* how many were added to each generation */
    /* the line hashes of each generation's first keys, so that a nearly empty one is quick to clear */
    uint64_t log[WEIR_GENERATIONS][WEIR_RING_LOG];
};

/* Two independent hashes of a key: `place` picks its two cache lines, `bits` the bits within them. */
struct weir_ring_key {
    uint64_t place, bits;
};

/* A line is 64 bytes, and holds 1.5 keys per generation. On failure, `arena->exhausted` is set. */
void weir_ring_init(struct weir_ring *r, struct weir_arena *arena, uint32_t lines);
void weir_ring_rotate(struct weir_ring *r);
void weir_ring_wire(struct weir_ring *r, struct weir_wire *w);

/* Returns the keys per line at which one generation has this rate of false positives. */
double weir_ring_load(double false_positives);

void weir_ring_add(struct weir_ring *r, struct weir_ring_key key);
bool weir_ring_find(const struct weir_ring *r, struct weir_ring_key key);

/* As weir_ring_find, but a key that is found is also added to the current generation. */
bool weir_ring_renew(struct weir_ring *r, struct weir_ring_key key);

/* Both rings must have the same size. Generations of equal age are ORed, so their false positives add up. */
void weir_ring_merge(struct weir_ring *r, const struct weir_ring *other);

WEIR_INLINE uint64_t *weir_ring_line(const struct weir_ring *r, uint64_t place, unsigned half) {
    return r->lines[weir_hash_range((uint32_t)(place >> 32 * half), r->line_count)];
}

WEIR_INLINE void weir_ring_prefetch(const struct weir_ring *r, uint64_t place) {
    weir_prefetch(weir_ring_line(r, place, 0));
    weir_prefetch(weir_ring_line(r, place, 1));
}

/* A buddy pair tells keys seen once from keys seen again. */
struct weir_buddy {
    struct weir_ring once, again;
};

/* Adds a key and returns how often it had been seen before: 0, 1, or 2 for twice or more. */
unsigned weir_buddy_add(struct weir_buddy *b, struct weir_ring_key key);
