/* The few macros that every folder uses. */
#pragma once

#include <stdint.h>

#define WEIR_LEN(array) (sizeof(array) / sizeof((array)[0]))
#define WEIR_MIN(a, b) ((a) < (b) ? (a) : (b))
#define WEIR_MAX(a, b) ((a) > (b) ? (a) : (b))
/* -1, 0 or 1, for qsort. */
#define WEIR_CMP(a, b) (((a) > (b)) - ((a) < (b)))

#define WEIR_LIKELY(x) __builtin_expect(!!(x), 1)
#define WEIR_UNLIKELY(x) __builtin_expect(!!(x), 0)
#define WEIR_INLINE static inline __attribute__((always_inline))
#define WEIR_NOINLINE __attribute__((noinline))
#define WEIR_PRINTF(format_at, args_at) __attribute__((format(printf, format_at, args_at)))

/* The empty statement keeps GCC from deleting a function that does nothing but prefetch. */
WEIR_INLINE void weir_prefetch(const void *at) {
    __builtin_prefetch(at);
    __asm__ volatile("");
}

enum {
    WEIR_LOOKAHEAD = 12, /* how many records ahead of the one being counted a loop prefetches */
    WEIR_GROUP = 64,     /* how many records a loop prefetches for, in stages, before it counts them */
};

/* Returns amount * part / whole, without overflow. */
static inline uint64_t weir_mul_div(uint64_t amount, uint64_t part, uint64_t whole) {
    return (uint64_t)((__extension__(unsigned __int128) amount * part) / whole);
}

/* XORs the two halves of the 128-bit product: a cheap bit mixer. */
WEIR_INLINE uint64_t weir_folded_product(uint64_t a, uint64_t b) {
    __extension__ unsigned __int128 both = (unsigned __int128)a * b;
    return (uint64_t)both ^ (uint64_t)(both >> 64);
}
