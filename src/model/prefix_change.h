/* A change: traffic of a prefix or a cluster that departed from its forecast. */
#pragma once

#include "base/estimate.h"
#include "sketch/traffic_cluster.h"

/* Separates the source from the destination in a pair's key. */
#define WEIR_PAIR_SEPARATOR ">"

/* The change of one prefix or cluster in one forecast interval. */
struct weir_change {
    struct weir_cluster subject; /* for a prefix, only `subject.prefix[side]` is set */
    enum weir_change_side {
        WEIR_OF_SRC = WEIR_SRC,
        WEIR_OF_DST = WEIR_DST,
        WEIR_OF_CLUSTER
    } side;
    int64_t time, interval;        /* the interval's start and length, in nanoseconds */
    struct weir_estimate observed; /* bytes */
    uint64_t forecast;             /* bytes */
};

const char *weir_change_side_name(enum weir_change_side side);

/* Both format a JSON or CSV key, such as "198.51.100.0/24>10.0.0.9/32 udp sport 123", and return `out`. */
char *weir_cluster_key(const struct weir_cluster *c, char out[WEIR_CLUSTER_TEXT]);
char *weir_change_key(const struct weir_change *c, char out[WEIR_CLUSTER_TEXT]);

/* For qsort: the change that is furthest from its forecast comes first. */
int weir_change_compare(const void *a, const void *b);
