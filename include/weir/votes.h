/* Heavy keys by hash-thinned Boyer-Moore voting (AMON: Kallitsis, Stoev, Bhattacharya and Michailidis). */
#ifndef WEIR_VOTES_H
#define WEIR_VOTES_H

#include <weir/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

struct weir_votes_options {
    uint64_t size, seed;
    uint64_t key_size; /* at most WEIR_LONGEST_KEY */
    uint64_t streams;  /* a power of two, at least 64; each has 16 candidates. Default 1,024 */
};

int weir_votes_new(struct weir_sketch **out, const struct weir_votes_options *options);

/* Without `weights`, each key weighs 1. In every sketch, the total weight must stay below 2^62. */
int weir_votes_add(struct weir_sketch *s, const void *keys, const uint64_t *weights, size_t n);

/*
 * Lists the heaviest keys first, with bounds that always hold. `*count` is the capacity of `out` on entry,
 * and the number of items on return.
 */
int weir_votes_top(const struct weir_sketch *s, struct weir_item *out, size_t *count);

#ifdef __cplusplus
}
#endif

#endif
