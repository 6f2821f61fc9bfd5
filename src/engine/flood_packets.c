#include "engine/flood_packets.h"

#include <string.h>

#include "base/simd.h"
#include "engine/record_hashes.h"

enum {
    LEAST_FLOOD_PACKETS = 8192, /* in a batch; fewer cost little as regular records */
    FLOOD_SHARE = 3,            /* and they are at least one of this many of its records */
    LOOKED_AT = 32,             /* records, to choose the kind of packet */
    FILTER_WORDS = 16384,  /* a full batch leaves a Bloom filter of this size one false positive in 1,500 */
    IP4_NETWORK_BITS = 16, /* the host bits of a network under a carpet flood: a /16, or a /48 */
    IP6_NETWORK_BITS = 80,
};

/* A kind of packet: those like `model`, to an address that is the model's under `mask`. */
struct kind {
    struct weir_record model;
    struct weir_addr mask;
};

WEIR_INLINE bool is_of_kind(const struct weir_record *r, const struct weir_record *model,
                            struct weir_addr mask) {
    return !(((r->flow.dst.hi ^ model->flow.dst.hi) & mask.hi) |
             ((r->flow.dst.lo ^ model->flow.dst.lo) & mask.lo)) &&
           r->volume.packets == 1 && r->flow.protocol == model->flow.protocol &&
           r->flow.transport == model->flow.transport && r->tcp_flags == model->tcp_flags &&
           r->marks == model->marks && !r->sampling && !r->is_incomplete &&
           r->is_collected == model->is_collected;
}

static struct weir_addr mask_for(struct weir_addr dst, bool is_network) {
    if (!is_network)
        return (struct weir_addr){UINT64_MAX, UINT64_MAX};
    return weir_addr_is_v4(dst) ? (struct weir_addr){UINT64_MAX, UINT64_MAX << IP4_NETWORK_BITS}
                                : (struct weir_addr){UINT64_MAX << (IP6_NETWORK_BITS - 64), 0};
}

/* Finds the commonest kind of single packet to one host, or to one network. False if it is too rare. */
static bool find_kind(const struct weir_batch *b, bool is_network, struct kind *out) {
    const size_t step = b->count / LOOKED_AT | 1, least = LOOKED_AT / FLOOD_SHARE + 1;
    size_t most = least - 1;
    for (size_t i = 0; i < b->count; i += step) {
        const struct weir_record *model = &b->records[i];
        struct weir_addr mask = mask_for(model->flow.dst, is_network);
        size_t alike = 0;
        for (size_t j = i; model->volume.packets == 1 && j < b->count; j += step)
            alike += is_of_kind(&b->records[j], model, mask);
        if (alike > most) {
            most = alike;
            *out = (struct kind){*model, mask};
        }
    }
    return most >= least;
}

WEIR_INLINE uint64_t filter_bits(uint64_t hash) {
    return UINT64_C(1) << (hash >> 16 & 63) | UINT64_C(1) << (hash >> 24 & 63) |
           UINT64_C(1) << (hash >> 32 & 63) | UINT64_C(1) << (hash >> 40 & 63);
}

WEIR_INLINE bool filter_has(const uint64_t filter[FILTER_WORDS], uint64_t hash) {
    return !(filter_bits(hash) & ~filter[hash % FILTER_WORDS]);
}

/* Returns true if the key is certainly new. */
WEIR_INLINE bool filter_add(uint64_t filter[FILTER_WORDS], uint64_t hash) {
    uint64_t before = filter[hash % FILTER_WORDS], after = before | filter_bits(hash);
    filter[hash % FILTER_WORDS] = after;
    return after != before;
}

WEIR_INLINE unsigned ports_of(const struct weir_flow *f) {
    return f->src_port | (unsigned)f->dst_port << 16;
}

/*
 * Sets all hashes and bins, and sums up the packets of that kind whose pair of hosts is new. Writes the
 * positions of the other records to `regular`.
 */
static void hash_and_sum(struct weir_batch *batch, const struct kind *kind, uint64_t seed,
                         const struct weir_networks *networks, uint16_t *regular) {
    const struct weir_record *const records = batch->records, model = kind->model;
    const struct weir_addr mask = kind->mask;
    const size_t count = batch->count;
    struct weir_flood_packets sums = {
        .first = INT64_MAX, .last = INT64_MIN, .lowest_src_port = UINT16_MAX, .lowest_dst_port = UINT16_MAX};
    uint64_t pairs[FILTER_WORDS] = {0};
    unsigned other_ports = 0;
    size_t regular_count = 0;
    for (size_t from = 0; from < count; from += WEIR_HASHED_AT_ONCE) {
        const size_t to = WEIR_MIN(from + WEIR_HASHED_AT_ONCE, count);
        weir_batch_hash(batch, from, to - from, seed, networks);
        for (size_t i = from; i < to; i++)
            weir_prefetch(&pairs[batch->hashes[i].pair % FILTER_WORDS]);
        for (size_t i = from; i < to; i++) {
            const struct weir_record *r = &records[i];
            if (WEIR_UNLIKELY(!is_of_kind(r, &model, mask) || !filter_add(pairs, batch->hashes[i].pair))) {
                regular[regular_count++] = (uint16_t)i;
                continue;
            }
            weir_volume_add(&sums.by_src_bin[batch->bins[i].src], r->volume);
            sums.longest = WEIR_MAX(sums.longest, r->volume.bytes);
            sums.first = WEIR_MIN(sums.first, r->first);
            sums.last = WEIR_MAX(sums.last, r->last);
            sums.lowest_src_port = WEIR_MIN(sums.lowest_src_port, r->flow.src_port);
            sums.lowest_dst_port = WEIR_MIN(sums.lowest_dst_port, r->flow.dst_port);
            other_ports |= ports_of(&r->flow) ^ ports_of(&model.flow);
        }
    }
    sums.count = count - regular_count;
    sums.has_one_dst = mask.lo == UINT64_MAX;
    sums.has_one_src_port = (other_ports & UINT16_MAX) == 0;
    sums.has_one_dst_port = other_ports >> 16 == 0;
    batch->flood = sums;
}
WEIR_CPU_DISPATCH(hash_flood, hash_and_sum,
                  (struct weir_batch * batch, const struct kind *kind, uint64_t seed,
                   const struct weir_networks *networks, uint16_t *regular),
                  (batch, kind, seed, networks, regular))

/* A packet between hosts that have a regular record too may be a request or its reply, so it is regular. */
static void keep_conversations_regular(struct weir_batch *b, uint16_t *regular) {
    uint64_t pairs[FILTER_WORDS] = {0};
    const size_t before = weir_batch_regular(b);
    uint16_t *const listed = memcpy(b->arrivals, regular, before * sizeof *regular);
    for (size_t i = 0; i < before; i++)
        filter_add(pairs, b->hashes[listed[i]].src + b->hashes[listed[i]].dst);
    for (size_t i = 0, next = 0, count = 0; i < b->count; i++) {
        if (next < before && listed[next] == i) {
            next++;
        } else if (filter_has(pairs, b->hashes[i].src + b->hashes[i].dst)) {
            struct weir_volume *sum = &b->flood.by_src_bin[b->bins[i].src];
            *sum = (struct weir_volume){sum->bytes - b->records[i].volume.bytes, sum->packets - 1};
            b->flood.count--;
        } else {
            continue;
        }
        regular[count++] = (uint16_t)i;
    }
}

static void swap_records(const struct weir_batch *b, size_t i, size_t j) {
    const struct weir_record record = b->records[i];
    const struct weir_hashes hashes = b->hashes[i];
    const struct weir_bins bins = b->bins[i];
    const uint16_t arrival = b->arrivals[i];
    b->records[i] = b->records[j];
    b->hashes[i] = b->hashes[j];
    b->bins[i] = b->bins[j];
    b->arrivals[i] = b->arrivals[j];
    b->records[j] = record;
    b->hashes[j] = hashes;
    b->bins[j] = bins;
    b->arrivals[j] = arrival;
}

static void move_to_front(const struct weir_batch *b, const uint16_t *regular) {
    for (size_t i = 0; i < b->count; i++)
        b->arrivals[i] = (uint16_t)i;
    for (size_t i = 0; i < weir_batch_regular(b); i++)
        swap_records(b, i, regular[i]);
}

bool weir_flood_packets_find(struct weir_batch *batch, uint64_t seed, const struct weir_networks *networks) {
    uint16_t regular[WEIR_MOST_BATCH_RECORDS];
    struct weir_flood_packets *flood = &batch->flood;
    struct kind kind;
    flood->count = 0;
    if (batch->count < LEAST_FLOOD_PACKETS ||
        !(find_kind(batch, false, &kind) || find_kind(batch, true, &kind)))
        return false;
    hash_flood(batch, &kind, seed, networks, regular);
    if (!weir_record_lacks_connection(&kind.model))
        keep_conversations_regular(batch, regular);
    if (flood->count < WEIR_MAX(LEAST_FLOOD_PACKETS, batch->count / FLOOD_SHARE)) {
        flood->count = 0;
        return true;
    }
    for (unsigned bin = 0; bin < WEIR_BINS; bin++)
        weir_volume_add(&flood->volume, flood->by_src_bin[bin]);
    move_to_front(batch, regular);
    return true;
}
