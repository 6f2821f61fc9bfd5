#include "base/keyset.h"

#include <assert.h>
#include <string.h>

#include "base/error.h"
#include "base/hash.h"

enum {
    MIN_SLOTS = 64,
    SPARSE_CAPACITY = 65536, /* sets up to this capacity keep 3/4 of their slots empty, for shorter probes */
};

static uint32_t mask_for(uint64_t slots) {
    uint32_t n = MIN_SLOTS;
    while (n < slots)
        n *= 2;
    return n - 1;
}

static void index_key(struct weir_keyset *set, uint32_t number) {
    uint64_t hash = weir_keyset_hash(set, set->keys[number]);
    uint32_t at = (uint32_t)(hash >> 32);
    while (set->slots[at & set->mask])
        at++;
    set->slots[at & set->mask] = ((uint32_t)hash & ~WEIR_KEYSET_MAX) | (number + 1);
}

/* Rebuilds the index, with a number of slots that suits `expected` keys. */
WEIR_NOINLINE static void reindex(struct weir_keyset *set, uint32_t expected) {
    memset(set->slots, 0, ((size_t)set->mask + 1) * sizeof *set->slots);
    set->mask = WEIR_MIN(mask_for((uint64_t)expected * 8), set->max_mask);
    for (uint32_t i = 0; i < set->count; i++)
        index_key(set, i);
}

static uint32_t max_mask_for(uint32_t capacity) {
    return mask_for((uint64_t)capacity * (capacity <= SPARSE_CAPACITY ? 4 : 2));
}

void weir_keyset_init(struct weir_keyset *set, struct weir_arena *arena, uint32_t capacity) {
    assert(capacity <= WEIR_KEYSET_MAX);
    *set = (struct weir_keyset){.capacity = capacity, .mask = MIN_SLOTS - 1};
    set->max_mask = max_mask_for(capacity);
    set->keys = weir_arena_alloc(arena, capacity, sizeof *set->keys);
    set->slots = weir_arena_alloc(arena, (size_t)set->max_mask + 1, sizeof *set->slots);
    set->salt =
        weir_hash_pair((uintptr_t)set->slots, (uintptr_t)&set, 0); /* ASLR randomises both addresses */
}

bool weir_keyset_open(struct weir_keyset *set, struct weir_arena *arena, uint32_t capacity) {
    size_t size = capacity * sizeof *set->keys + max_mask_for(capacity) * sizeof *set->slots;
    if (weir_arena_open(arena, size + 4096 /* for alignment */) != WEIR_OK)
        return false;
    weir_arena_no_huge_pages(arena);
    weir_keyset_init(set, arena, capacity);
    return true;
}

void weir_keyset_clear(struct weir_keyset *set) {
    weir_keyset_truncate(set, 0);
}

void weir_keyset_truncate(struct weir_keyset *set, uint32_t count) {
    uint32_t before = set->count; /* predicts how full the set will get again */
    set->count = count;
    reindex(set, before);
}

uint32_t weir_keyset_add(struct weir_keyset *set, uint64_t key) {
    assert(!weir_keyset_full(set));
    if (WEIR_UNLIKELY(set->count > set->mask / 4 && set->mask < set->max_mask))
        reindex(set, set->count * 2);
    set->keys[set->count] = key;
    index_key(set, set->count);
    return set->count++;
}
