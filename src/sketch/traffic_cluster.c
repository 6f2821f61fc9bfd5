#include "sketch/traffic_cluster.h"

#include "base/hash.h"

bool weir_cluster_encloses(const struct weir_cluster *outer, const struct weir_cluster *inner) {
    bool all = outer->protocol == WEIR_WILDCARD || outer->protocol == inner->protocol;
    for (enum weir_side side = WEIR_SRC; all && side <= WEIR_DST; side++)
        all = (outer->port[side] == WEIR_WILDCARD || outer->port[side] == inner->port[side]) &&
              weir_prefix_encloses(outer->prefix[side], inner->prefix[side]);
    return all;
}

uint64_t weir_cluster_hash(const struct weir_cluster *c) {
    uint64_t hash = (uint32_t)c->protocol;
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        hash = weir_hash_with(weir_hash_addr(c->prefix[side].addr, hash),
                              (uint64_t)(uint32_t)c->port[side] << 8 | c->prefix[side].len);
    return hash;
}

void weir_cluster_wire(struct weir_wire *w, struct weir_cluster *c) {
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        weir_wire_prefix(w, &c->prefix[side]);
        c->port[side] = (int32_t)weir_wire_up_to(w, (uint64_t)c->port[side] + 1, UINT16_MAX + 1) - 1;
    }
    c->protocol = (int32_t)weir_wire_up_to(w, (uint64_t)c->protocol + 1, UINT8_MAX + 1) - 1;
}
