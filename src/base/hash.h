/* The keyed hash: XXH3, inlined for the fixed key sizes of the packet path. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include <endian.h>

#define XXH_INLINE_ALL
/* Load by memcpy: xxHash's default for ARM breaks the aliasing rules once inlined. */
#define XXH_FORCE_MEMORY_ACCESS 0
#include <xxhash.h>

#include "base/addr.h"
#include "base/macros.h"

WEIR_INLINE uint64_t weir_hash_pair(uint64_t a, uint64_t b, uint64_t seed) {
    const uint64_t words[2] = {htole64(a), htole64(b)};
    return XXH3_len_9to16_64b((const uint8_t *)words, sizeof words, XXH3_kSecret, seed);
}

WEIR_INLINE uint64_t weir_hash_addr(struct weir_addr a, uint64_t seed) {
    return weir_hash_pair(a.hi, a.lo, seed);
}

/* Both hosts in one step. Two IPv6 pairs can be made to collide, so this is only for samples of flows. */
WEIR_INLINE uint64_t weir_hash_hosts(struct weir_addr src, struct weir_addr dst, uint64_t seed) {
    return weir_hash_pair(src.lo + 3 * src.hi, dst.lo + 3 * dst.hi, seed);
}

/* Derives a new, independent hash from `hash` and `extra`. Needs no seed, as `hash` is already keyed. */
WEIR_INLINE uint64_t weir_hash_with(uint64_t hash, uint64_t extra) {
    return weir_hash_pair(hash, extra, 0);
}

/* For keys of 17 to 128 bytes. */
WEIR_INLINE uint64_t weir_hash_bytes(const void *key, size_t size, uint64_t seed) {
    return XXH3_len_17to128_64b(key, size, XXH3_kSecret, sizeof XXH3_kSecret, seed);
}

/* Maps 32 hash bits onto 0..n-1 without a division. */
WEIR_INLINE uint32_t weir_hash_range(uint32_t bits, uint32_t n) {
    return (uint32_t)((uint64_t)bits * n >> 32);
}
