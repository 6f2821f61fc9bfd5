/*
 * Packets that their reader has folded by flow, so that the engine's one feeding thread handles flows and not
 * packets. A run is a sequence of consecutive packets of one second. Each packet also keeps a short entry,
 * so a run can be turned back into exactly the records that it was made from.
 */
#pragma once

#include <endian.h>

#include "base/cursor.h"
#include "model/record.h"

enum {
    WEIR_MOST_RUNS = 256,
    WEIR_MOST_RUN_FLOWS = 16384,   /* in all runs together, as is the next */
    WEIR_MOST_RUN_PACKETS = 65535, /* so that a flow's packets fit in 16 bits, and its bytes in 32 */
    WEIR_LONGEST_RUN_PACKET = 65535,
    WEIR_WIDE_KEY = 0, /* as the `protocol` of a narrow key */
};

/*
 * The key of a TCP or UDP flow of IPv4: the 16 bytes of such a packet from its TTL to its ports, as they are.
 * Any other flow has a wide key, which is a struct weir_flow.
 */
struct weir_narrow_key {
    _Alignas(8) uint8_t ttl; /* no part of the key */
    uint8_t protocol;
    uint16_t packets; /* in a flow; in a packet this is the checksum, and no part of the key either */
    uint8_t src[4], dst[4], src_port[2], dst_port[2];
};
_Static_assert(sizeof(struct weir_narrow_key) == 16, "as in the headers");

/* The two halves of the key proper. */
WEIR_INLINE uint64_t weir_narrow_key_head(const struct weir_narrow_key *key) {
    return weir_le64((const uint8_t *)key) & UINT64_C(0xffffffff0000ff00);
}

WEIR_INLINE uint64_t weir_narrow_key_tail(const struct weir_narrow_key *key) {
    return weir_le64((const uint8_t *)key + 8);
}

/* Returns false if the record's flow needs a wide key. */
WEIR_INLINE bool weir_narrow_key_set(struct weir_narrow_key *key, const struct weir_record *r) {
    const struct weir_flow *f = &r->flow;
    if (!weir_addr_is_v4(f->src) || !weir_addr_is_v4(f->dst) || f->transport != WEIR_HAS_PORTS)
        return false;
    const uint32_t words[] = {htobe32((uint32_t)r->ttl << 24 | (uint32_t)f->protocol << 16),
                              htobe32((uint32_t)f->src.lo), htobe32((uint32_t)f->dst.lo),
                              htobe32((uint32_t)f->src_port << 16 | f->dst_port)};
    memcpy(key, words, sizeof *key);
    return true;
}

/* A narrow key that stands for wide_keys[index]. */
WEIR_INLINE struct weir_narrow_key weir_narrow_key_for_wide(uint16_t index, uint8_t ttl) {
    return (struct weir_narrow_key){ttl, WEIR_WIDE_KEY, .dst = {(uint8_t)index, (uint8_t)(index >> 8)}};
}

/* A packet's length, TCP flags and marks, in one word, which a flow can compare and unite at once. */
#define WEIR_TRAITS(length, tcp_flags, marks)                                                                \
    ((uint32_t)(length) | (uint32_t)(tcp_flags) << 16 | (uint32_t)(marks) << 24)
#define WEIR_TRAITS_MIXED (UINT32_C(1) << 31) /* in a flow: its lengths or flags differ */

/* Times are nanoseconds since the start of the run's second. */
struct weir_run_flow {
    struct weir_narrow_key key; /* with the TTL of its first packet */
    uint32_t first, last, bytes;
    uint32_t traits; /* the union over its packets */
};
_Static_assert(sizeof(struct weir_run_flow) == 32, "two in a cache line");

struct weir_run_packet {
    uint32_t time, traits;
    uint16_t flow; /* an index into `flows` */
    uint8_t ttl;
};

struct weir_packet_run {
    int64_t second; /* its start, in nanoseconds since 1970 */
    uint32_t first_flow, flow_count, first_packet, packet_count;
    uint32_t skipped[WEIR_SKIP_REASONS]; /* frames among and after its packets */
};

/* A run's flows are in the order of their first packets. One flow may stand twice. */
struct weir_packet_runs {
    _Alignas(64) struct weir_run_flow flows[WEIR_MOST_RUN_FLOWS];
    struct weir_flow wide_keys[WEIR_MOST_RUN_FLOWS];
    struct weir_packet_run runs[WEIR_MOST_RUNS];
    struct weir_run_packet packets[WEIR_MOST_RUN_PACKETS];
    uint32_t count; /* the first run has no packets, only the frames that were skipped before any */
};

WEIR_INLINE void weir_run_flow_to_record(const struct weir_packet_runs *runs, int64_t second,
                                         const struct weir_run_flow *f, struct weir_record *r) {
    const struct weir_narrow_key *key = &f->key;
    if (WEIR_UNLIKELY(key->protocol == WEIR_WIDE_KEY))
        r->flow = runs->wide_keys[weir_narrow_key_tail(key)];
    else
        r->flow = (struct weir_flow){weir_addr_v4(weir_be32(key->src)),
                                     weir_addr_v4(weir_be32(key->dst)),
                                     weir_be16(key->src_port),
                                     weir_be16(key->dst_port),
                                     key->protocol,
                                     WEIR_HAS_PORTS};
    r->volume = (struct weir_volume){f->bytes, key->packets};
    r->first = second + f->first;
    r->last = second + f->last;
    weir_record_set_packet_fields(r, (uint8_t)(f->traits >> 16),
                                  (uint8_t)((f->traits & ~WEIR_TRAITS_MIXED) >> 24), key->ttl,
                                  f->traits & WEIR_TRAITS_MIXED);
}

/* Makes `f` the flow of this one packet. */
WEIR_INLINE void weir_run_flow_begin(struct weir_run_flow *f, const struct weir_narrow_key *key,
                                     const struct weir_run_packet *p) {
    f->key = *key;
    f->key.packets = 1;
    f->first = f->last = p->time;
    f->bytes = (uint16_t)p->traits;
    f->traits = p->traits;
}

/* Adds a packet, as weir_record_merge() does. */
WEIR_INLINE void weir_run_flow_add(struct weir_run_flow *f, const struct weir_run_packet *p) {
    uint32_t differs = (f->traits ^ p->traits) & WEIR_TRAITS(UINT16_MAX, UINT8_MAX, 0);
    f->traits |= p->traits | (-differs & WEIR_TRAITS_MIXED);
    if (WEIR_LIKELY(p->time >= f->last))
        f->last = p->time;
    else
        f->first = WEIR_MIN(f->first, p->time);
    f->bytes += (uint16_t)p->traits;
    f->key.packets++;
}

/* The record of the run's packet number `i`, as its decoder gave it. */
WEIR_INLINE void weir_run_packet_to_record(const struct weir_packet_runs *runs,
                                           const struct weir_packet_run *run, size_t i,
                                           struct weir_record *r) {
    const struct weir_run_packet *p = &runs->packets[run->first_packet + i];
    const struct weir_run_flow *f = &runs->flows[p->flow];
    struct weir_run_flow alone;
    weir_run_flow_begin(&alone, &f->key, p);
    alone.key.ttl = p->ttl;
    weir_run_flow_to_record(runs, run->second, &alone, r);
}

static inline void weir_run_add_skipped(const struct weir_packet_run *run, struct weir_losses *losses) {
    for (int reason = 0; reason < WEIR_SKIP_REASONS; reason++)
        losses->skipped[reason] += run->skipped[reason];
}
