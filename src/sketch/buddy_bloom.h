/*
 * Round-robin Bloom filters and buddy pairs of them (Zhou, Xiao, Cui, Zhang and Li).
 *
 * A ring has eight planes. Keys go into the current one and are looked for in all; a turn of the ring wipes
 * the oldest. A cache line holds one word of each plane and a key lives in two lines, so any operation costs
 * two cache misses. The ring also turns by itself when the current plane is full: overload shortens its
 * memory and leaves false positives under 1 in 10,000. A key is never missed before its plane is wiped.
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
    uint32_t most_keys; /* of a plane; this and the next may be set after init */
    unsigned planes;    /* that it remembers */
    unsigned plane;
    uint32_t keys[WEIR_GENERATIONS];
    uint64_t log[WEIR_GENERATIONS]
                [WEIR_RING_LOG]; /* the first places used, so a quiet plane is quick to wipe */
};

/* Two independent hashes. Keys that share a `place` share their cache lines. */
struct weir_ring_key {
    uint64_t place, bits;
};

/* Each plane takes 1.5 keys per line of 64 bytes. Failure shows in the arena. */
void weir_ring_init(struct weir_ring *r, struct weir_arena *arena, uint32_t lines);
void weir_ring_turn(struct weir_ring *r);
void weir_ring_wire(struct weir_ring *r, struct weir_wire *w);

/* The keys per line at which one plane has this rate of false positives. */
double weir_ring_load(double false_positives);

void weir_ring_add(struct weir_ring *r, struct weir_ring_key key);
bool weir_ring_find(const struct weir_ring *r, struct weir_ring_key key);

/* As weir_ring_find, but a key that is present is renewed in the current plane. */
bool weir_ring_renew(struct weir_ring *r, struct weir_ring_key key);

/* Both must have one size. Planes of equal age are joined, so the rate of false positives adds up. */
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

/* Notes a sighting and returns how many came before it: 0, 1, or 2 for two or more. */
unsigned weir_buddy_add(struct weir_buddy *b, struct weir_ring_key key);
