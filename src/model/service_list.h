/* The services that the user expects, as listed in the file of --expected. */
#pragma once

#include <stddef.h>

#include "base/addr.h"

/* All zeros is an empty list. */
struct weir_service_list {
    struct weir_service_entry {
        struct weir_prefix hosts;
        uint16_t low, high; /* ports */
        uint8_t protocol;   /* 0 for both TCP and UDP */
    } * items;
    size_t count, capacity;
};

/* Whether any entry covers this service. `l` may be NULL. */
static inline bool weir_service_list_has(const struct weir_service_list *l, struct weir_addr host,
                                         uint8_t protocol, uint16_t port) {
    for (size_t i = 0; l && i < l->count; i++) {
        const struct weir_service_entry *x = &l->items[i];
        if (port >= x->low && port <= x->high && (!x->protocol || x->protocol == protocol) &&
            weir_prefix_contains(x->hosts, host))
            return true;
    }
    return false;
}
