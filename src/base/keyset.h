/*
 * A bounded set of 64-bit keys, numbered 0, 1, 2... in order of arrival. Owners keep their values in arrays
 * under the same numbers. Walking and clearing cost what the set holds, not what it could hold, which keeps
 * quiet windows cheap.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/arena.h"
#include "base/macros.h"

#define WEIR_ABSENT UINT32_MAX
#define WEIR_KEYSET_MOST ((UINT32_C(1) << 24) - 1)

struct weir_keyset {
    uint64_t *keys;
    uint32_t *slots; /* open addressing: 8 bits of hash, then the key's number plus one */
    uint32_t count, capacity;
    uint32_t mask, widest_mask; /* the slots in use widen as the set fills */
    uint64_t salt; /* differs from run to run, so nobody can aim keys at one slot; no result depends on it */
};

/* `capacity` is at most WEIR_KEYSET_MOST. Failure shows in the arena. */
void weir_keyset_init(struct weir_keyset *set, struct weir_arena *arena, uint32_t capacity);

/* The same in a new arena, which the caller closes. False if there is no memory. */
bool weir_keyset_open(struct weir_keyset *set, struct weir_arena *arena, uint32_t capacity);
void weir_keyset_clear(struct weir_keyset *set);

/* To delete: move the keys that stay to the front of `keys`, then call this with their number. */
void weir_keyset_keep(struct weir_keyset *set, uint32_t count);

/* Adds a key that is absent to a set that is not full, and returns its number. */
uint32_t weir_keyset_add(struct weir_keyset *set, uint64_t key);

static inline bool weir_keyset_full(const struct weir_keyset *set) {
    return set->count == set->capacity;
}

static inline double weir_keyset_fill(const struct weir_keyset *set) {
    return (double)set->count / set->capacity;
}

/* The top half picks the slot; the byte below it is the tag. */
WEIR_INLINE uint64_t weir_keyset_spread(const struct weir_keyset *set, uint64_t key) {
    return weir_folded_product(key ^ set->salt, UINT64_C(0x9e3779b97f4a7c15));
}

WEIR_INLINE const uint32_t *weir_keyset_slot(const struct weir_keyset *set, uint64_t key) {
    return &set->slots[weir_keyset_spread(set, key) >> 32 & set->mask];
}

WEIR_INLINE void weir_keyset_prefetch(const struct weir_keyset *set, uint64_t key) {
    weir_prefetch(weir_keyset_slot(set, key));
}

/*
 * The second step of prefetching, once the slot has arrived: fetches the key that the slot names and returns
 * its number, so that the owner can fetch its value. This is a guess, and 0 if the slot holds another key.
 */
WEIR_INLINE uint32_t weir_keyset_guess(const struct weir_keyset *set, uint64_t key) {
    uint64_t spread = weir_keyset_spread(set, key);
    uint32_t slot = set->slots[spread >> 32 & set->mask];
    uint32_t number = (slot ^ ((uint32_t)spread & ~WEIR_KEYSET_MOST)) - 1;
    number = number < WEIR_KEYSET_MOST ? number : 0;
    weir_prefetch(&set->keys[number]);
    return number;
}

/* The key's number, or WEIR_ABSENT. */
WEIR_INLINE uint32_t weir_keyset_find(const struct weir_keyset *set, uint64_t key) {
    uint64_t spread = weir_keyset_spread(set, key);
    for (uint32_t at = (uint32_t)(spread >> 32);; at++) {
        uint32_t slot = set->slots[at & set->mask];
        if (slot == 0)
            return WEIR_ABSENT;
        uint32_t number = (slot & WEIR_KEYSET_MOST) - 1;
        if ((slot ^ (uint32_t)spread) <= WEIR_KEYSET_MOST && set->keys[number] == key)
            return number;
    }
}
