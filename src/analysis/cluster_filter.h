/* A cluster as a filter in tcpdump's syntax. */
#pragma once

#include "sketch/traffic_cluster.h"

enum {
    WEIR_CLUSTER_FILTER_TEXT = 2 * WEIR_ADDR_TEXT + 200
};

/* The cluster must have a protocol. Returns `out`. */
char *weir_cluster_filter(const struct weir_cluster *c, char out[WEIR_CLUSTER_FILTER_TEXT]);
