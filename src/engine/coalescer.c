#include "engine/coalescer.h"

#include <string.h>

#include "base/hash.h"
#include "base/simd.h"

enum {
    SLOTS_PER_RECORD = 4,
    GROUP = 128, /* records whose cache misses overlap */
    NUMBER_BITS = 24,
    NUMBER_MASK = (1 << NUMBER_BITS) - 1,
};

void weir_coalescer_init(struct weir_coalescer *c, struct weir_arena *arena, uint32_t capacity) {
    *c = (struct weir_coalescer){
        .mask = capacity * SLOTS_PER_RECORD - 1, .capacity = capacity, .forgets = true};
    c->index = weir_arena_alloc(arena, (size_t)c->mask + 1, sizeof *c->index);
    c->salt = weir_hash_pair((uintptr_t)c->index, (uintptr_t)&c, 0); /* ASLR randomises both addresses */
}

WEIR_INLINE uint32_t tag_of(uint64_t hash) {
    return (uint32_t)(hash >> 32) & ~(uint32_t)NUMBER_MASK;
}

/* Adds up to GROUP records to the batch, which has room for all. */
static void fold_group(const struct weir_coalescer *c, struct weir_batch *batch,
                       const struct weir_record *records, size_t n) {
    struct weir_record *const all = batch->records;
    uint32_t *const index = c->index, mask = c->mask, base = c->base, open = c->open,
                    count = (uint32_t)batch->count;
    uint64_t hashes[GROUP];
    for (size_t i = 0; i < n; i++) {
        hashes[i] = weir_flow_quick_hash(&records[i].flow, c->salt);
        weir_prefetch(&index[hashes[i] & mask]);
    }
    for (uint32_t i = 0; c->has_folded && i < n; i++) {
        uint32_t at = (index[hashes[i] & mask] ^ tag_of(hashes[i])) - base;
        at = at < count ? at : count + i;
        weir_prefetch(&all[at]);
        weir_prefetch(&all[at].marks);
    }
    for (size_t i = 0; i < n; i++)
        for (uint64_t probe = hashes[i];; probe++) {
            uint32_t *slot = &index[probe & mask], tag = tag_of(hashes[i]), at = (*slot ^ tag) - base;
            if ((*slot & NUMBER_MASK) < open) {
                *slot = tag | (base + count);
                if (&all[count] != &records[i])
                    all[count] = records[i];
                count++;
                break;
            }
            if (at < count && WEIR_LIKELY(weir_flow_equal(&all[at].flow, &records[i].flow))) {
                weir_record_merge(&all[at], &records[i]);
                break;
            }
        }
    batch->count = count;
}
WEIR_CPU_DISPATCH(add_group, fold_group,
                  (const struct weir_coalescer *c, struct weir_batch *batch,
                   const struct weir_record *records, size_t n),
                  (c, batch, records, n))

void weir_coalescer_forget(struct weir_coalescer *c) {
    c->forgets = true;
}

/* The index is cleared only when the numbers run out. */
static void free_all_slots(struct weir_coalescer *c, uint32_t records) {
    c->open = c->next + 1;
    if (c->open + c->capacity > NUMBER_MASK) {
        memset(c->index, 0, ((size_t)c->mask + 1) * sizeof *c->index);
        c->open = 1;
    }
    c->base = c->open - records;
    c->forgets = false;
}

size_t weir_coalescer_add(struct weir_coalescer *c, struct weir_batch *batch,
                          const struct weir_record *records, size_t n) {
    size_t taken = 0;
    if (batch->count == 0 || c->forgets)
        free_all_slots(c, (uint32_t)batch->count);
    while (taken < n && batch->count < c->capacity) {
        size_t most = WEIR_MIN(WEIR_MIN(c->capacity - batch->count, GROUP), n - taken);
        size_t before = batch->count;
        add_group(c, batch, records + taken, most);
        c->has_folded = batch->count < before + most;
        taken += most;
    }
    c->next = c->base + (uint32_t)batch->count;
    return taken;
}
