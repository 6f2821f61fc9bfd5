#include "query/group_table.h"

#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "query/keys.h"

enum {
    INDEX_BITS = 21, /* of a slot */
    INDEX_MASK = (1 << INDEX_BITS) - 1,
    FIRST_SLOTS = 1 << 12,
    SLOTS_PER_GROUP = 2, /* at least */
    MEDIAN_SAMPLES = 1023,
    REINDEXED_AT_ONCE = 64,
    ARENA_SLACK = 4096, /* bytes, for alignment */
};

bool weir_group_table_open(struct weir_group_table *t, size_t words, size_t bytes, uint64_t seed) {
    *t = (struct weir_group_table){.words = words,
                                   .group_size = sizeof(struct weir_group) + words * sizeof(uint64_t),
                                   .mask = FIRST_SLOTS - 1,
                                   .seed = seed};
    size_t slots = FIRST_SLOTS;
    while (slots < (size_t)SLOTS_PER_GROUP << INDEX_BITS &&
           slots * sizeof *t->slots + slots / SLOTS_PER_GROUP * t->group_size < bytes - bytes / 8)
        slots *= 2;
    t->capacity = (uint32_t)WEIR_MIN((bytes - slots * sizeof *t->slots) / t->group_size,
                                     WEIR_MIN(slots / SLOTS_PER_GROUP, INDEX_MASK));
    if (weir_arena_open(&t->arena, bytes + ARENA_SLACK) != WEIR_OK)
        return false;
    t->slots = weir_arena_alloc(&t->arena, slots, sizeof *t->slots);
    t->groups = weir_arena_alloc(&t->arena, t->capacity, t->group_size);
    return !t->arena.exhausted;
}

void weir_group_table_close(struct weir_group_table *t) {
    weir_arena_close(&t->arena);
}

WEIR_INLINE uint64_t hash_of(const uint64_t *key, size_t words, uint64_t seed) {
    uint64_t hash = seed;
    for (size_t i = 0; i < words; i += 2)
        hash = weir_hash_pair(key[i], i + 1 < words ? key[i + 1] : 0, hash);
    return hash;
}

WEIR_INLINE uint32_t tag_of(uint64_t hash) {
    return (uint32_t)(hash >> 32) & ~(uint32_t)INDEX_MASK;
}

/* Builds the slots anew, with room for `groups`. */
static void reindex(struct weir_group_table *t, size_t groups) {
    while (t->mask + 1 < groups * SLOTS_PER_GROUP)
        t->mask = t->mask * 2 + 1;
    memset(t->slots, 0, (t->mask + 1) * sizeof *t->slots);
    for (uint32_t from = 0; from < t->count; from += REINDEXED_AT_ONCE) {
        uint64_t hashes[REINDEXED_AT_ONCE];
        uint32_t n = WEIR_MIN(t->count - from, REINDEXED_AT_ONCE);
        for (uint32_t i = 0; i < n; i++) {
            hashes[i] = hash_of(weir_group_at(t, from + i)->key, t->words, t->seed);
            weir_prefetch(&t->slots[hashes[i] & t->mask]);
        }
        for (uint32_t i = 0; i < n; i++) {
            size_t at = hashes[i] & t->mask;
            while (t->slots[at])
                at = (at + 1) & t->mask;
            t->slots[at] = tag_of(hashes[i]) | (from + i + 1);
        }
    }
}

struct weir_amounts weir_group_high(const struct weir_group_table *t, const struct weir_group *g) {
    const struct weir_amounts *lacks = &t->evicted[g->generation];
    uint64_t unsure = g->unsure_flows == UINT32_MAX ? g->counted.packets : g->unsure_flows;
    return (struct weir_amounts){g->counted.bytes + lacks->bytes, g->counted.packets + lacks->packets,
                                 g->counted.flows + unsure + lacks->flows};
}

WEIR_INLINE uint64_t bytes_of(const struct weir_group_table *t, const struct weir_group *g, bool high) {
    return g->counted.bytes + (high ? t->evicted[g->generation].bytes : 0);
}

WEIR_INLINE void raise_to(struct weir_amounts *most, struct weir_amounts a) {
    *most = (struct weir_amounts){WEIR_MAX(most->bytes, a.bytes), WEIR_MAX(most->packets, a.packets),
                                  WEIR_MAX(most->flows, a.flows)};
}

static void begin_generation(struct weir_group_table *t, struct weir_amounts evicted) {
    t->generation += t->generation + 1 < WEIR_GENERATIONS;
    t->evicted[t->generation] = evicted;
}

static int by_value(const void *a, const void *b) {
    return WEIR_CMP(*(const uint64_t *)a, *(const uint64_t *)b);
}

/* Evicts the groups whose upper bound is at most the median of a sample: about half, or more if many tie. */
static void evict(struct weir_group_table *t) {
    uint64_t sample[MEDIAN_SAMPLES];
    struct weir_amounts most = t->evicted[t->generation];
    uint32_t kept = 0;
    for (size_t i = 0; i < MEDIAN_SAMPLES; i++)
        sample[i] = bytes_of(t, weir_group_at(t, i * t->count / MEDIAN_SAMPLES), true);
    qsort(sample, MEDIAN_SAMPLES, sizeof *sample, by_value);
    for (size_t i = 0; i < t->count; i++) {
        const struct weir_group *g = weir_group_at(t, i);
        if (bytes_of(t, g, true) > sample[MEDIAN_SAMPLES / 2])
            memmove(weir_group_at(t, kept++), g, t->group_size);
        else
            raise_to(&most, weir_group_high(t, g));
    }
    t->count = kept;
    begin_generation(t, most);
}

static void make_room(struct weir_group_table *t, size_t n) {
    bool is_full = t->count + n > t->capacity;
    while (t->count + n > t->capacity)
        evict(t);
    if (is_full || (t->count + n) * SLOTS_PER_GROUP > t->mask + 1)
        reindex(t, WEIR_MIN(2 * (t->count + n), t->capacity));
}

WEIR_INLINE struct weir_group *find_one(struct weir_group_table *t, const uint64_t *key, size_t words,
                                        uint64_t hash) {
    size_t at = hash & t->mask;
    for (; t->slots[at]; at = (at + 1) & t->mask) {
        uint32_t number = t->slots[at] ^ tag_of(hash);
        if (number > INDEX_MASK)
            continue;
        struct weir_group *g = weir_group_at(t, number - 1);
        uint64_t difference = 0;
        for (size_t i = 0; i < words; i++)
            difference |= g->key[i] ^ key[i];
        if (!difference)
            return g;
    }
    if (t->is_closed)
        return NULL;
    struct weir_group *g = weir_group_at(t, t->count++);
    *g = (struct weir_group){.generation = t->generation};
    for (size_t i = 0; i < words; i++)
        g->key[i] = key[i];
    t->slots[at] = tag_of(hash) | t->count;
    return g;
}

WEIR_INLINE void find_all(struct weir_group_table *t, const uint64_t *keys, size_t words, size_t n,
                          uint64_t *hashes, struct weir_group **out) {
    for (size_t i = 0; i < n; i++) {
        hashes[i] = hash_of(keys + i * words, words, t->seed);
        weir_prefetch(&t->slots[hashes[i] & t->mask]);
    }
    for (size_t i = 0; t->mask >= FIRST_SLOTS && i < n; i++) {
        uint32_t number = t->slots[hashes[i] & t->mask] ^ tag_of(hashes[i]);
        const struct weir_group *g = weir_group_at(t, number - 1 < INDEX_MASK ? number - 1 : 0);
        weir_prefetch(g);
        weir_prefetch(&g->key[words - 1]);
    }
    for (size_t i = 0; i < n; i++)
        out[i] = find_one(t, keys + i * words, words, hashes[i]);
}

void weir_group_table_find(struct weir_group_table *t, const uint64_t *keys, size_t n, uint64_t *hashes,
                           struct weir_group **out) {
    if (!t->is_closed)
        make_room(t, n);
    /* The usual sizes of key get loops of their own. */
    if (t->words == 1)
        find_all(t, keys, 1, n, hashes, out);
    else if (t->words == 2)
        find_all(t, keys, 2, n, hashes, out);
    else
        find_all(t, keys, t->words, n, hashes, out);
}

/* Groups of equal bytes go by their keys, so that the order does not depend on that of the input. */
static bool precedes(const struct weir_group_table *t, size_t a, size_t b, bool by_high) {
    const struct weir_group *x = weir_group_at(t, a), *y = weir_group_at(t, b);
    if (bytes_of(t, x, by_high) != bytes_of(t, y, by_high))
        return bytes_of(t, x, by_high) > bytes_of(t, y, by_high);
    size_t i = 0;
    while (i + 1 < t->words && x->key[i] == y->key[i])
        i++;
    return x->key[i] < y->key[i];
}

static void swap(struct weir_group_table *t, size_t a, size_t b) {
    uint8_t held[sizeof(struct weir_group) + WEIR_MAX_KEY_WORDS * sizeof(uint64_t)];
    memcpy(held, weir_group_at(t, a), t->group_size);
    memcpy(weir_group_at(t, a), weir_group_at(t, b), t->group_size);
    memcpy(weir_group_at(t, b), held, t->group_size);
}

/* The first `n` groups are a heap, whose root is the last in rank. */
static void sift_down(struct weir_group_table *t, size_t at, size_t n, bool by_high) {
    for (size_t child = 2 * at + 1; child < n; at = child, child = 2 * at + 1) {
        child += child + 1 < n && precedes(t, child, child + 1, by_high);
        if (!precedes(t, at, child, by_high))
            return;
        swap(t, at, child);
    }
}

void weir_group_table_rank(struct weir_group_table *t, size_t n, bool by_high) {
    n = WEIR_MIN(n, t->count);
    for (size_t i = n / 2; i-- > 0;)
        sift_down(t, i, n, by_high);
    for (size_t i = n; n > 0 && i < t->count; i++)
        if (precedes(t, i, 0, by_high)) {
            swap(t, i, 0);
            sift_down(t, 0, n, by_high);
        }
    for (; n > 1; n--) {
        swap(t, 0, n - 1);
        sift_down(t, 0, n - 1, by_high);
    }
}

void weir_group_table_restart(struct weir_group_table *t, size_t n) {
    struct weir_amounts most = t->evicted[t->generation];
    for (size_t i = n; i < t->count; i++)
        raise_to(&most, weir_group_high(t, weir_group_at(t, i)));
    begin_generation(t, most);
    t->count = (uint32_t)WEIR_MIN(n, t->count);
    for (size_t i = 0; i < t->count; i++)
        *weir_group_at(t, i) = (struct weir_group){0};
    t->is_closed = true;
    t->mask = FIRST_SLOTS - 1;
    reindex(t, WEIR_MIN(4 * t->count, t->capacity));
}
