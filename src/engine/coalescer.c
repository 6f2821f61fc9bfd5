#include "engine/coalescer.h"

#include <string.h>

#include "base/hash.h"

enum {
    SLOTS_PER_RECORD = 4,
    GROUP = 64, /* records whose cache misses overlap */
};

void weir_coalescer_init(struct weir_coalescer *c, struct weir_arena *arena, uint32_t capacity,
                         uint64_t seed) {
    *c = (struct weir_coalescer){.mask = capacity * SLOTS_PER_RECORD - 1, .capacity = capacity, .seed = seed};
    c->index = weir_arena_take(arena, (size_t)c->mask + 1, sizeof *c->index);
}

/* The index is never cleared: a slot left from an earlier batch fails the comparison of flows. */
static size_t add_group(struct weir_coalescer *c, struct weir_batch *batch, const struct weir_record *records,
                        size_t n) {
    uint64_t hashes[GROUP];
    for (size_t i = 0; i < n; i++) {
        hashes[i] = weir_hash_bytes(&records[i].flow, sizeof records[i].flow, c->seed);
        weir_prefetch(&c->index[hashes[i] & c->mask]);
    }
    size_t count = batch->count;
    for (size_t i = 0; i < n; i++) {
        uint32_t *slot = &c->index[hashes[i] & c->mask], tag = (uint32_t)(hashes[i] >> 32) & 0xffff0000;
        uint32_t at = *slot ^ tag;
        if (at < count && memcmp(&batch->records[at].flow, &records[i].flow, sizeof records[i].flow) == 0) {
            weir_record_fold(&batch->records[at], &records[i]);
        } else {
            *slot = tag | (uint32_t)count;
            batch->records[count++] = records[i];
        }
    }
    batch->count = count;
    return n;
}

size_t weir_coalescer_add(struct weir_coalescer *c, struct weir_batch *batch,
                          const struct weir_record *records, size_t n) {
    size_t taken = 0;
    while (taken < n && batch->count < c->capacity) {
        size_t most = WEIR_MIN(c->capacity - batch->count, GROUP);
        taken += add_group(c, batch, records + taken, WEIR_MIN(n - taken, most));
    }
    return taken;
}

void weir_coalescer_seal(const struct weir_coalescer *c, const struct weir_networks *networks,
                         struct weir_batch *batch) {
    for (size_t i = 0; i < batch->count; i++) {
        const struct weir_flow *f = &batch->records[i].flow;
        struct weir_hashes *h = &batch->hashes[i];
        h->src = weir_hash_addr(f->src, c->seed);
        h->dst = weir_hash_addr(f->dst, c->seed);
        h->pair = weir_hash_with(h->src, h->dst);
        batch->bins[i] =
            (struct weir_bins){weir_bin_of(networks, f->src, h->src), weir_bin_of(networks, f->dst, h->dst)};
        uint64_t ports = UINT64_C(1) << 40 | (uint64_t)f->src_port << 16 | f->dst_port;
        h->flow = weir_hash_with(h->pair,
                                 (uint64_t)f->protocol << 32 | (f->transport == WEIR_HAS_PORTS ? ports : 0));
    }
}
