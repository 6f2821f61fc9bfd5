/* Small SIMD searches. Each has a scalar version, which other processors use and tests compare against. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/macros.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

/*
 * Defines the function `name`, which runs `body`. `body` and all that it calls are compiled a second time for
 * AVX2 and BMI2, and the version is chosen at run time. Mark rarely called functions WEIR_NOINLINE to keep
 * them out of the second copy.
 */
// NOLINTBEGIN(bugprone-macro-parentheses): the lists are already in parentheses
#if defined(__x86_64__) && defined(__OPTIMIZE__)
#define WEIR_CPU_DISPATCH(name, body, parameters, arguments)                                                 \
    __attribute__((flatten, target("avx2,bmi,bmi2,movbe,popcnt"))) static void name##_avx2 parameters {      \
        body arguments;                                                                                      \
    }                                                                                                        \
    static void name parameters {                                                                            \
        (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") ? name##_avx2 : body) arguments;   \
    }
#else
#define WEIR_CPU_DISPATCH(name, body, parameters, arguments)                                                 \
    static void name parameters {                                                                            \
        body arguments;                                                                                      \
    }
#endif
// NOLINTEND(bugprone-macro-parentheses)

/* Returns a mask with bit i set if tags[i] == tag, for 16 tags. */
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

/* Returns a mask with bit i set if (words[i] & mask) == tag, for 16 words. */
WEIR_INLINE uint32_t weir_match16_words_scalar(const uint32_t *words, uint32_t mask, uint32_t tag) {
    uint32_t matches = 0;
    for (unsigned i = 0; i < 16; i++)
        matches |= (uint32_t)((words[i] & mask) == tag) << i;
    return matches;
}

WEIR_INLINE uint32_t weir_match16_words(const uint32_t *words, uint32_t mask, uint32_t tag) {
#ifdef __x86_64__
    __m128i equal[4];
    for (size_t i = 0; i < 4; i++)
        equal[i] = _mm_cmpeq_epi32(
            _mm_and_si128(_mm_loadu_si128((const void *)(words + 4 * i)), _mm_set1_epi32((int)mask)),
            _mm_set1_epi32((int)tag));
    return (uint32_t)_mm_movemask_epi8(
        _mm_packs_epi16(_mm_packs_epi32(equal[0], equal[1]), _mm_packs_epi32(equal[2], equal[3])));
#else
    return weir_match16_words_scalar(words, mask, tag);
#endif
}

/* Lowers `*least` to the minimum of 16 values. Returns a mask of the values above the new `*least`. */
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
