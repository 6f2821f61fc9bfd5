#include "engine/record_hashes.h"

#include "analysis/matrix_bins.h"
#include "base/hash_many.h"

/* What a flow's hash covers besides its hosts. */
WEIR_INLINE uint64_t protocol_and_ports(const struct weir_flow *f) {
    uint64_t ports = UINT64_C(1) << 40 | (uint64_t)f->src_port << 16 | f->dst_port;
    return (uint64_t)f->protocol << 32 | (f->transport == WEIR_HAS_PORTS ? ports : 0);
}

void weir_batch_hash(const struct weir_batch *batch, size_t from, size_t n, uint64_t seed,
                     const struct weir_networks *networks) {
    _Alignas(64) uint64_t src[WEIR_HASHED_AT_ONCE], src_low[WEIR_HASHED_AT_ONCE], dst[WEIR_HASHED_AT_ONCE],
        dst_low[WEIR_HASHED_AT_ONCE], pair[WEIR_HASHED_AT_ONCE], flow[WEIR_HASHED_AT_ONCE];
    const struct weir_record *const records = batch->records + from;
    struct weir_hashes *const hashes = batch->hashes + from;
    struct weir_bins *const bins = batch->bins + from;
    if (n == 0)
        return;
    for (size_t i = 0; i < n; i++) {
        const struct weir_flow *f = &records[i].flow;
        weir_prefetch_record(records, i + WEIR_HASHED_AT_ONCE);
        src[i] = f->src.hi;
        src_low[i] = f->src.lo;
        dst[i] = f->dst.hi;
        dst_low[i] = f->dst.lo;
        flow[i] = protocol_and_ports(f);
    }
    weir_hash_pairs(src, src_low, seed, src, n);
    weir_hash_pairs(dst, dst_low, seed, dst, n);
    weir_hash_pairs(src, dst, 0, pair, n); /* as weir_hash_with() does */
    weir_hash_pairs(pair, flow, 0, flow, n);
    for (size_t i = 0; i < n; i++) {
        hashes[i] = (struct weir_hashes){src[i], dst[i], pair[i], flow[i]};
        bins[i] =
            (struct weir_bins){(uint8_t)weir_databrick_bin(src[i]), (uint8_t)weir_databrick_bin(dst[i])};
    }
    for (size_t i = 0; networks && i < n; i++)
        bins[i] = (struct weir_bins){weir_bin_of(networks, records[i].flow.src, src[i]),
                                     weir_bin_of(networks, records[i].flow.dst, dst[i])};
}
