/*
 * Round-robin buddy Bloom filters (Zhou, Xiao, Cui, Zhang and Li): which keys came once, and which again, in
 * the last few windows. With one window, and no turn, it is the plain buddy filter.
 */
#ifndef WEIR_BLOOM_H
#define WEIR_BLOOM_H

#include <weir/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

struct weir_bloom_options {
    uint64_t size, seed;
    uint64_t key_size;
    uint64_t keys;          /* distinct ones in a window; with more, it turns by itself. 100,000 */
    uint64_t windows;       /* at most 8, which take no more memory than fewer; 6 */
    double false_positives; /* of a lookup over all windows; 0.0001 */
};

/* In a merge, a key that came once to each side has still come once. */
int weir_bloom_new(struct weir_sketch **out, const struct weir_bloom_options *options);

/* For each key, how often it had come before: 0, 1, or 2 for more. `before` may be NULL when adding. */
int weir_bloom_add(struct weir_sketch *s, const void *keys, size_t n, uint8_t *before);
int weir_bloom_find(const struct weir_sketch *s, const void *keys, size_t n, uint8_t *before);

/* Begins a new window, and forgets the oldest. */
int weir_bloom_turn(struct weir_sketch *s);

#ifdef __cplusplus
}
#endif

#endif
