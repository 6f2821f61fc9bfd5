/*
 * The groups of a query, in fixed memory. When the table is full, it evicts its lighter half and notes the
 * most that any of them can have had, as in lossy counting (Manku and Motwani, 2002). So a group lacks at
 * most what was noted when it came in, and no absent group has more than what was noted last.
 */
#pragma once

#include "base/arena.h"
#include "base/volume.h"

struct weir_amounts {
    uint64_t bytes, packets, flows;
};

struct weir_group {
    struct weir_amounts counted;
    uint32_t unsure_flows; /* packets that may each have begun another flow; UINT32_MAX if more */
    uint32_t generation;   /* how many evictions there were before it came in */
    uint64_t key[];
};

enum {
    WEIR_GENERATIONS = 1024 /* later evictions share the last */
};

struct weir_group_table {
    struct weir_arena arena;
    uint8_t *groups;
    uint32_t *slots; /* 0, or some bits of a hash and 1 plus the index of a group */
    size_t words, group_size;
    uint32_t count, capacity, mask;
    uint64_t seed;
    bool is_closed; /* it takes no new groups */
    uint32_t generation;
    struct weir_amounts evicted[WEIR_GENERATIONS]; /* for each generation, the most that a group lacks */
};

/* Keys have `words` words. The table takes memory as it fills, up to `bytes`. False without memory. */
bool weir_group_table_open(struct weir_group_table *t, size_t words, size_t bytes, uint64_t seed);
void weir_group_table_close(struct weir_group_table *t);

/*
 * Finds or adds the groups of `n` keys, and gives the keys' hashes. `n` is at most WEIR_RECORDS_PER_READ. The
 * groups are valid until the next call. A closed table gives NULL for a key that it lacks.
 */
void weir_group_table_find(struct weir_group_table *t, const uint64_t *keys, size_t n, uint64_t *hashes,
                           struct weir_group **out);

static inline struct weir_group *weir_group_at(const struct weir_group_table *t, size_t i) {
    return (struct weir_group *)(void *)(t->groups + i * t->group_size);
}

static inline size_t weir_group_index(const struct weir_group_table *t, const struct weir_group *g) {
    return (size_t)((const uint8_t *)g - t->groups) / t->group_size;
}

/* The upper bounds of a group. `counted` has the lower ones. */
struct weir_amounts weir_group_high(const struct weir_group_table *t, const struct weir_group *g);

/* The most bytes that a group can have that is not in the table. */
static inline uint64_t weir_group_table_absent_bytes(const struct weir_group_table *t) {
    return t->evicted[t->generation].bytes;
}

/*
 * Moves the `n` groups with the most bytes to the front, in order: by their upper bounds if `by_high`, and
 * else by their lower ones. Keys cannot be found afterwards, until weir_group_table_restart.
 */
void weir_group_table_rank(struct weir_group_table *t, size_t n, bool by_high);

/* Evicts all but the first `n` groups, sets their counts to 0, and closes the table. */
void weir_group_table_restart(struct weir_group_table *t, size_t n);
