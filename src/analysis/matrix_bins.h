/* Which of the databrick's 128 bins an address falls in. The first bins are reserved for named networks. */
#pragma once

#include "model/networks.h"
#include "sketch/databrick.h"

/* Returns the bin of `addr`, whose hash is `hash`. `networks` may be NULL. */
static inline uint8_t weir_bin_of(const struct weir_networks *networks, struct weir_addr addr,
                                  uint64_t hash) {
    if (!networks || networks->bins == 0)
        return (uint8_t)weir_databrick_bin(hash);
    const struct weir_network *network = weir_networks_find_addr(networks, addr);
    if (network && network->bin >= 0)
        return (uint8_t)network->bin;
    return (uint8_t)(networks->bins + ((hash >> 32) * (WEIR_BINS - networks->bins) >> 32));
}

/* A zoom: while it is `on`, the analyses see only the records of one source or destination bin. */
struct weir_zoom {
    bool on, is_dst;
    unsigned bin;
};
