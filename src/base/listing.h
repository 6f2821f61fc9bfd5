/* The services that the user expects. */
#pragma once

#include <stddef.h>

#include "base/addr.h"

/* All zeros is an empty one. */
struct weir_listing {
    struct weir_listed {
        struct weir_prefix hosts;
        uint16_t low, high; /* ports */
        uint8_t protocol;   /* 0 for both */
    } * items;
    size_t count, capacity;
};

/* `l` may be NULL. */
static inline bool weir_listing_has(const struct weir_listing *l, struct weir_addr host, uint8_t protocol,
                                    uint16_t port) {
    for (size_t i = 0; l && i < l->count; i++) {
        const struct weir_listed *x = &l->items[i];
        if (port >= x->low && port <= x->high && (!x->protocol || x->protocol == protocol) &&
            weir_prefix_contains(x->hosts, host))
            return true;
    }
    return false;
}
