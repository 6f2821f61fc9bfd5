/* A change: traffic of a prefix that left its forecast. */
#pragma once

#include "base/estimate.h"
#include "sketch/traffic_cluster.h"

/* Stands between the two halves of a pair's key. */
#define WEIR_PAIR_MARK ">"

/* A prefix or a cluster whose bytes in one interval left their forecast. */
struct weir_change {
    struct weir_cluster subject; /* of a prefix, only that of its side is set */
    enum weir_change_side {
        WEIR_OF_SRC = WEIR_SRC,
        WEIR_OF_DST = WEIR_DST,
        WEIR_OF_CLUSTER
    } side;
    int64_t time, interval;
    struct weir_estimate observed;
    uint64_t forecast;
};

const char *weir_change_side_name(enum weir_change_side side);

/* Keys for programs: "198.51.100.0/24>10.0.0.9/32 udp sport 123". Both return `out`. */
char *weir_cluster_key(const struct weir_cluster *c, char out[WEIR_CLUSTER_TEXT]);
char *weir_change_key(const struct weir_change *c, char out[WEIR_CLUSTER_TEXT]);

/* For qsort: the furthest from its forecast first. */
int weir_change_compare(const void *a, const void *b);
