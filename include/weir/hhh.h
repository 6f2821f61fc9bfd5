/* Hierarchical heavy hitters in one, two or five dimensions (Zhang, Singh, Sen, Duffield and Lund). */
#ifndef WEIR_HHH_H
#define WEIR_HHH_H

#include <weir/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

enum weir_hhh_scheme {
    WEIR_HHH_GRID_OF_TRIES,
    WEIR_HHH_RECTANGLE_SEARCH, /* the same counters, found by hashing */
    WEIR_HHH_CROSS_PRODUCT     /* for two dimensions */
};

/* How much of the weight trapped in a cluster's ancestors counts towards its `value`. */
enum weir_hhh_rule {
    WEIR_HHH_SPLIT,   /* a share in proportion; with a cross product, half */
    WEIR_HHH_NO_COPY, /* none: the lower bound */
    WEIR_HHH_COPY_ALL /* all: the upper bound */
};

struct weir_hhh_options {
    uint64_t size, seed;
    uint64_t dimensions;   /* 1 (default): sources; 2: and destinations; 5: and protocol and ports */
    uint64_t address_bits; /* 1 to 128; default 32 */
    uint64_t stride;       /* bits per level, 1 to 16; default 8 */
    uint64_t scheme, rule;
    /* bounds are at most this share of the total apart, unless the nodes run out; default 0.001 */
    double epsilon;
    uint64_t nodes; /* capacity; default 262,144 */

    /*
     * Threshold sampling: a lighter record is kept with probability weight / threshold, and then weighs the
     * threshold. Bounds widen, and hold 99 times in 100. Default: no sampling.
     */
    uint64_t sampling_threshold;
};

/* A cluster, or a record (lengths are then ignored). Addresses are in network order and start at byte 0. */
struct weir_hhh_key {
    uint8_t src[16], dst[16];
    uint8_t src_length, dst_length; /* in bits: a multiple of the stride, or the whole address */
    int16_t protocol;               /* -1 means any; also for the ports */
    int32_t src_port, dst_port;     /* a cluster has at most one port, and then needs a protocol */
};

struct weir_hhh_cluster {
    struct weir_hhh_key key;
    struct weir_estimate weight;
    uint64_t own; /* the part of the weight that listed descendants do not explain */
};

int weir_hhh_new(struct weir_sketch **out, const struct weir_hhh_options *options);

/* Without `weights`, each record weighs 1. */
int weir_hhh_add(struct weir_sketch *s, const struct weir_hhh_key *records, const uint64_t *weights,
                 size_t n);

/* Estimates the weight of any cluster, heavy or not. */
int weir_hhh_weigh(struct weir_sketch *s, const struct weir_hhh_key *cluster, struct weir_estimate *out);

/*
 * Lists, heaviest first, all clusters that may have `share` of the total weight; `share` must be at least
 * epsilon. With `discount`, a cluster must reach that share without its listed descendants. Free `*out` with
 * free().
 */
int weir_hhh_list(struct weir_sketch *s, double share, int discount, struct weir_hhh_cluster **out,
                  size_t *count);

#ifdef __cplusplus
}
#endif

#endif
