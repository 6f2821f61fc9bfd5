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
    uint64_t host_size; /* at most 16 */
    uint64_t threshold; /* F: the labels that make a superpoint; 100 */
    double delta;       /* the chance of missing one; 0.0001 */
    double epsilon;     /* relative standard error at the threshold; 0.1 */
    uint64_t labels;    /* distinct ones that are expected in an interval, which sizes the tables; 10^6 */
};

/* They merge as unions. With more labels than expected, the bounds widen. */
int weir_superpoints_new(struct weir_sketch **out, const struct weir_superpoints_options *options);
int weir_superpoints_add(struct weir_sketch *s, const void *keys, size_t n);

/* The widest first. `*count` is the room in `out`, and becomes their number. */
int weir_superpoints_top(const struct weir_sketch *s, struct weir_item *out, size_t *count);

struct weir_superpoints_state {
    double sampling;    /* the share of labels that admit a host */
    uint64_t hosts;     /* that it holds */
    uint64_t untracked; /* a host with more labels is held, but for one chance in a million */
};

int weir_superpoints_state(const struct weir_sketch *s, struct weir_superpoints_state *out);

#ifdef __cplusplus
}
#endif

#endif
