/* Which of the databrick's 128 bins an address falls in. Named networks have the first ones to themselves. */
#pragma once

#include "model/networks.h"
#include "sketch/databrick.h"

/* `networks` may be NULL. */
static inline uint8_t weir_bin_of(const struct weir_networks *networks, struct weir_addr addr,
                                  uint64_t hash) {
    if (!networks || networks->bins == 0)
        return (uint8_t)weir_databrick_bin(hash);
    const struct weir_network *own = weir_networks_holding(networks, addr);
    if (own && own->bin >= 0)
        return (uint8_t)own->bin;
    return (uint8_t)(networks->bins + ((hash >> 32) * (WEIR_BINS - networks->bins) >> 32));
}

/* One bin, to which every analysis is confined. */
struct weir_zoom {
    bool on, is_dst;
    unsigned bin;
};
