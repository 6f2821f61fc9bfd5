/* A cluster of five dimensions: two prefixes, and perhaps a protocol and ports. */
#pragma once

#include "base/addr.h"
#include "base/wire_format.h"

enum weir_side {
    WEIR_SRC,
    WEIR_DST,
};

enum {
    WEIR_WILDCARD = -1, /* any protocol, or any port */
    WEIR_CLUSTER_TEXT = 2 * WEIR_ADDR_TEXT + 40,
};

struct weir_cluster {
    struct weir_prefix prefix[2]; /* by enum weir_side, as is `port` */
    int32_t port[2];
    int32_t protocol;
};

bool weir_cluster_encloses(const struct weir_cluster *outer, const struct weir_cluster *inner);
uint64_t weir_cluster_hash(const struct weir_cluster *c);
void weir_cluster_wire(struct weir_wire *w, struct weir_cluster *c);
