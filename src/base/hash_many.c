#include "base/hash_many.h"

#include "base/hash.h"
#include "base/simd.h"

#ifdef __x86_64__
#define AVX512 __attribute__((target("avx512f,avx512dq,avx512bw")))

/* weir_folded_product() in each lane. Vectors multiply only 32 bits by 32 into a whole product. */
AVX512 static inline __m512i folded_products(__m512i a, __m512i b) {
    const __m512i a_high = _mm512_srli_epi64(a, 32), b_high = _mm512_srli_epi64(b, 32),
                  low_half = _mm512_set1_epi64(UINT32_MAX);
    const __m512i low = _mm512_mul_epu32(a, b),
                  middle = _mm512_add_epi64(_mm512_mul_epu32(a_high, b), _mm512_srli_epi64(low, 32)),
                  other = _mm512_add_epi64(_mm512_mul_epu32(a, b_high), _mm512_and_si512(middle, low_half)),
                  carries = _mm512_add_epi64(_mm512_srli_epi64(middle, 32), _mm512_srli_epi64(other, 32));
    return _mm512_xor_si512(_mm512_or_si512(_mm512_slli_epi64(other, 32), _mm512_and_si512(low, low_half)),
                            _mm512_add_epi64(_mm512_mul_epu32(a_high, b_high), carries));
}

/* XXH3 for 16 bytes, as its specification has it. Returns how many keys it hashed, a multiple of eight. */
AVX512 static size_t hash_by_eights(const uint64_t *a, const uint64_t *b, uint64_t seed, uint64_t *out,
                                    size_t n) {
    const uint64_t key_a = (XXH_readLE64(XXH3_kSecret + 24) ^ XXH_readLE64(XXH3_kSecret + 32)) + seed,
                   key_b = (XXH_readLE64(XXH3_kSecret + 40) ^ XXH_readLE64(XXH3_kSecret + 48)) - seed;
    const __m512i byte_swap = _mm512_broadcast_i32x4(_mm_set_epi64x(0x08090a0b0c0d0e0f, 0x0001020304050607)),
                  length = _mm512_set1_epi64(16), prime = _mm512_set1_epi64(0x165667919e3779f9);
    size_t i = 0;
    for (; i + 8 <= n; i += 8) {
        __m512i x = _mm512_xor_si512(_mm512_loadu_si512(a + i), _mm512_set1_epi64((long long)key_a)),
                y = _mm512_xor_si512(_mm512_loadu_si512(b + i), _mm512_set1_epi64((long long)key_b));
        __m512i h = _mm512_add_epi64(_mm512_add_epi64(_mm512_shuffle_epi8(x, byte_swap), length),
                                     _mm512_add_epi64(y, folded_products(x, y)));
        h = _mm512_mullo_epi64(_mm512_xor_si512(h, _mm512_srli_epi64(h, 37)), prime);
        _mm512_storeu_si512(out + i, _mm512_xor_si512(h, _mm512_srli_epi64(h, 32)));
    }
    return i;
}
#endif

void weir_hash_pairs(const uint64_t *a, const uint64_t *b, uint64_t seed, uint64_t *out, size_t n) {
    size_t i = 0;
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw"))
        i = hash_by_eights(a, b, seed, out, n);
#endif
    for (; i < n; i++)
        out[i] = weir_hash_pair(a[i], b[i], seed);
}
