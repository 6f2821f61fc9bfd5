/* The hash of base/hash.h for many keys at once. With AVX-512, eight keys share each instruction. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Sets out[i] to weir_hash_pair(a[i], b[i], seed). `out` may be `a` or `b`. */
void weir_hash_pairs(const uint64_t *a, const uint64_t *b, uint64_t seed, uint64_t *out, size_t n);
