/* Hosts with many distinct labels, such as peers, by SDMA with early removal (Cheng and Gong). */
#ifndef WEIR_SUPERPOINTS_H
#define WEIR_SUPERPOINTS_H

#include <weir/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

struct weir_superpoints_options {
    uint64_t size, seed;
    uint64_t key_size;  /* a key is a host, then its label */
    uint64_t host_size; /* in bytes; at most 16 */
    uint64_t threshold; /* the paper's F: distinct labels that make a superpoint; default 100 */
    double delta;       /* probability of missing a superpoint; default 0.0001 */
    double epsilon;     /* relative standard error at the threshold; default 0.1 */
    uint64_t labels;    /* distinct labels expected per interval, to size the tables; default 10^6 */
};

/* Creates a sketch. A merge forms the union. With more labels than expected, the bounds widen. */
int weir_superpoints_new(struct weir_sketch **out, const struct weir_superpoints_options *options);
int weir_superpoints_add(struct weir_sketch *s, const void *keys, size_t n);

/*
 * Lists the hosts with the most labels, largest first. `*count` is the capacity of `out` on entry, and the
 * number of items on return.
 */
int weir_superpoints_top(const struct weir_sketch *s, struct weir_item *out, size_t *count);

struct weir_superpoints_state {
    double sampling;    /* the share of labels that admit a host */
    uint64_t hosts;     /* currently tracked */
    uint64_t untracked; /* a host with more labels than this is tracked, except one time in a million */
};

int weir_superpoints_state(const struct weir_sketch *s, struct weir_superpoints_state *out);

#ifdef __cplusplus
}
#endif

#endif
