/* Small searches in vector code, each beside the scalar twin that other processors use and tests compare
 * with. */
#pragma once

#include <stdint.h>

#include "base/util.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

/* A bit for each of 16 tags that equals `tag`. */
WEIR_INLINE uint32_t weir_match16_scalar(const uint16_t *tags, uint16_t tag) {
    uint32_t matches = 0;
    for (unsigned i = 0; i < 16; i++)
        matches |= (uint32_t)(tags[i] == tag) << i;
    return matches;
}

WEIR_INLINE uint32_t weir_match16(const uint16_t *tags, uint16_t tag) {
#ifdef __x86_64__
    __m128i wanted = _mm_set1_epi16((short)tag), low = _mm_loadu_si128((const void *)tags),
            high = _mm_loadu_si128((const void *)(tags + 8));
    return (uint32_t)_mm_movemask_epi8(
        _mm_packs_epi16(_mm_cmpeq_epi16(low, wanted), _mm_cmpeq_epi16(high, wanted)));
#else
    return weir_match16_scalar(tags, tag);
#endif
}

/* Lowers `least` to the least of 16 values, and returns a bit for each that is above it. */
static inline uint32_t weir_above_least16_scalar(const uint64_t *values, uint64_t *least) {
    uint64_t floor = *least;
    uint32_t above = 0;
    for (unsigned i = 0; i < 16; i++)
        floor = WEIR_MIN(floor, values[i]);
    for (unsigned i = 0; i < 16; i++)
        above |= (uint32_t)(values[i] > floor) << i;
    *least = floor;
    return above;
}

#ifdef __x86_64__
__attribute__((target("avx512f"))) static inline uint32_t weir_above_least16_avx512(const uint64_t *values,
                                                                                    uint64_t *least) {
    __m512i low = _mm512_loadu_si512(values), high = _mm512_loadu_si512(values + 8);
    uint64_t lowest = _mm512_reduce_min_epu64(_mm512_min_epu64(low, high));
    *least = WEIR_MIN(*least, lowest);
    __m512i floor = _mm512_set1_epi64((long long)*least);
    return _mm512_cmpgt_epu64_mask(low, floor) | (uint32_t)_mm512_cmpgt_epu64_mask(high, floor) << 8;
}
#endif

WEIR_INLINE uint32_t weir_above_least16(const uint64_t *values, uint64_t *least) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512f"))
        return weir_above_least16_avx512(values, least);
#endif
    return weir_above_least16_scalar(values, least);
}
