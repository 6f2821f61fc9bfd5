#include "engine/batch_sealer.h"

#include <string.h>

#include "engine/flood_packets.h"
#include "engine/record_hashes.h"

enum {
    SLOTS_PER_RECORD = 8,
    MOST_SLOTS = 65536,
};

/* It has no branch, as the answer is unpredictable. */
WEIR_INLINE bool is_reverse(const struct weir_flow *a, const struct weir_flow *b) {
    const uint64_t hosts =
        (a->src.hi ^ b->dst.hi) | (a->src.lo ^ b->dst.lo) | (a->dst.hi ^ b->src.hi) | (a->dst.lo ^ b->src.lo);
    const int rest = (a->src_port ^ b->dst_port) | (a->dst_port ^ b->src_port) | (a->protocol ^ b->protocol) |
                     (a->transport ^ WEIR_HAS_PORTS) | (b->transport ^ WEIR_HAS_PORTS);
    return !(hosts | (uint64_t)rest);
}

/*
 * Each record takes the slot of its conversation, and finds its reverse there if that came shortly before. A
 * pair that is missed only costs time.
 */
static void pair_records(const struct weir_batch *batch) {
    uint16_t slots[MOST_SLOTS], *const reverses = batch->reverses;
    const struct weir_record *const records = batch->records;
    const size_t count = weir_batch_regular(batch);
    size_t mask = 1;
    while (mask + 1 < WEIR_MIN(count * SLOTS_PER_RECORD, MOST_SLOTS))
        mask = 2 * mask + 1;
    memset(slots, 0, (mask + 1) * sizeof *slots);
    for (size_t i = 0; i < count; i++) {
        const struct weir_flow *f = &records[i].flow;
        uint64_t both =
            (batch->hashes[i].src * (2U * f->src_port + 1) + batch->hashes[i].dst * (2U * f->dst_port + 1)) >>
            32;
        reverses[i] = slots[both & mask];
        slots[both & mask] = (uint16_t)i;
    }
    for (size_t i = 0; i < count; i++) {
        size_t other = reverses[i];
        bool mirrors = is_reverse(&records[i].flow, &records[other].flow);
        bool pairs = (other < i) & (reverses[other] == other) & mirrors;
        other = i ^ ((i ^ other) & -(size_t)pairs);
        reverses[i] = (uint16_t)other;
        reverses[other] = (uint16_t)i;
    }
}

void weir_batch_seal(struct weir_batch *batch, uint64_t seed, const struct weir_networks *networks) {
    networks = networks && networks->bins ? networks : NULL;
    if (!weir_flood_packets_find(batch, seed, networks))
        for (size_t from = 0; from < batch->count; from += WEIR_HASHED_AT_ONCE)
            weir_batch_hash(batch, from, WEIR_MIN(batch->count - from, WEIR_HASHED_AT_ONCE), seed, networks);
    pair_records(batch);
}
