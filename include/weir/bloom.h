/*
 * Round-robin buddy Bloom filters (Zhou, Xiao, Cui, Zhang and Li): tell which keys were seen once, and which
 * more often, in the last few windows. With one window and no weir_bloom_turn, this is the plain buddy
 * filter.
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
    uint64_t keys;          /* distinct keys per window; more start a new window. Default 100,000 */
    uint64_t windows;       /* at most 8; fewer do not save memory. Default 6 */
    double false_positives; /* probability for a lookup over all windows; default 0.0001 */
};

/* Creates a filter. After a merge, a key that each filter saw once still counts as seen once. */
int weir_bloom_new(struct weir_sketch **out, const struct weir_bloom_options *options);

/*
 * Both set before[i] to how often key i had been seen: 0, 1, or 2 for twice or more. weir_bloom_add accepts
 * NULL for `before`.
 */
int weir_bloom_add(struct weir_sketch *s, const void *keys, size_t n, uint8_t *before);
int weir_bloom_find(const struct weir_sketch *s, const void *keys, size_t n, uint8_t *before);

/* Begins a new window, and forgets the oldest. */
int weir_bloom_turn(struct weir_sketch *s);

#ifdef __cplusplus
}
#endif

#endif
