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

/* What a cluster's `value` makes of the weight that was trapped above it. */
enum weir_hhh_rule {
    WEIR_HHH_SPLIT,   /* a share in proportion; with a cross product, half */
    WEIR_HHH_NO_COPY, /* none: the lower bound */
    WEIR_HHH_COPY_ALL /* all: the upper bound */
};

struct weir_hhh_options {
    uint64_t size, seed;
    uint64_t dimensions;   /* 1 for sources, 2 with destinations, 5 with protocol and ports; 1 */
    uint64_t address_bits; /* 1 to 128; 32 */
    uint64_t stride;       /* bits from one level to the next, 1 to 16; 8 */
    uint64_t scheme, rule;
    double epsilon; /* bounds are at most this share of the total apart, while the nodes last; 0.001 */
    uint64_t nodes; /* 262,144 */

    /* Keeps a lighter record by chance, as one of this weight. Bounds widen, and hold 99 times in 100. None.
     */
    uint64_t sampling_threshold;
};

/* A record, whose lengths are ignored; or a cluster. Addresses are in network order, from the first byte. */
struct weir_hhh_key {
    uint8_t src[16], dst[16];
    uint8_t src_length, dst_length; /* a multiple of the stride, or the whole address */
    int16_t protocol;               /* -1 for any, as for the ports */
    int32_t src_port, dst_port;     /* a cluster has at most one, and then a protocol */
};

struct weir_hhh_cluster {
    struct weir_hhh_key key;
    struct weir_estimate weight;
    uint64_t own; /* the part of its value outside the clusters that explain it */
};

int weir_hhh_new(struct weir_sketch **out, const struct weir_hhh_options *options);

/* Without `weights`, each record weighs 1. */
int weir_hhh_add(struct weir_sketch *s, const struct weir_hhh_key *records, const uint64_t *weights,
                 size_t n);

/* Of any cluster, heavy or not. */
int weir_hhh_weigh(struct weir_sketch *s, const struct weir_hhh_key *cluster, struct weir_estimate *out);

/*
 * All clusters that may have `share` of the total, which must be above epsilon; the heaviest first. With
 * `discount`, only those that may have that much beyond narrower ones that are listed. Free `*out` with
 * free().
 */
int weir_hhh_list(struct weir_sketch *s, double share, int discount, struct weir_hhh_cluster **out,
                  size_t *count);

#ifdef __cplusplus
}
#endif

#endif
