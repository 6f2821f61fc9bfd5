#include "query/flow_set.h"

#include "base/error.h"
#include "base/hash.h"

enum {
    SLOTS_PER_BLOOM_WORD = 2,
    SLOTS_PER_RECENT = 8,
    BLOOM_BITS = 4, /* for each flow, all in one word */
};

bool weir_flow_set_open(struct weir_flow_set *s, size_t bytes) {
    *s = (struct weir_flow_set){.slots = bytes / sizeof(uint64_t) * 3 / 5};
    if (weir_arena_open(&s->arena, bytes) != WEIR_OK)
        return false;
    s->hashes = weir_arena_alloc(&s->arena, s->slots, sizeof(uint64_t));
    s->bloom = weir_arena_alloc(&s->arena, s->slots / SLOTS_PER_BLOOM_WORD, sizeof(uint64_t));
    s->recent = weir_arena_alloc(&s->arena, s->slots / SLOTS_PER_RECENT, sizeof(uint64_t));
    return !s->arena.exhausted;
}

void weir_flow_set_close(struct weir_flow_set *s) {
    weir_arena_close(&s->arena);
}

static size_t place_of(uint64_t hash, size_t places) {
    return weir_hash_range((uint32_t)(hash >> 32), (uint32_t)places);
}

void weir_flow_set_prefetch(const struct weir_flow_set *s, uint64_t hash) {
    weir_prefetch(&s->hashes[place_of(hash, s->slots)]);
}

static enum weir_novelty add_beyond_capacity(struct weir_flow_set *s, uint64_t hash) {
    uint64_t *recent = &s->recent[place_of(hash, s->slots / SLOTS_PER_RECENT)],
             *word = &s->bloom[place_of(hash, s->slots / SLOTS_PER_BLOOM_WORD)], bits = 0;
    if (*recent == hash)
        return WEIR_FLOW_SEEN;
    *recent = hash;
    for (unsigned i = 0; i < BLOOM_BITS; i++)
        bits |= UINT64_C(1) << (hash >> 6 * i & 63);
    bool is_new = (*word & bits) != bits;
    *word |= bits;
    return is_new ? WEIR_FLOW_NEW : WEIR_FLOW_UNSURE;
}

enum weir_novelty weir_flow_set_add(struct weir_flow_set *s, uint64_t hash) {
    hash += !hash;
    size_t at = place_of(hash, s->slots);
    for (; s->hashes[at]; at = at + 1 == s->slots ? 0 : at + 1)
        if (s->hashes[at] == hash)
            return WEIR_FLOW_SEEN;
    if (s->count >= s->slots / 4 * 3)
        return add_beyond_capacity(s, hash);
    s->hashes[at] = hash;
    s->count++;
    return WEIR_FLOW_NEW;
}
