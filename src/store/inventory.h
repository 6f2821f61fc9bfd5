/* Every service that a store has known, and when it was in use. It is added to every five minutes. */
#pragma once

#include "report/inventory.h"
#include "store/history.h"

struct weir_inventory_query {
    struct weir_span span; /* in which they were seen */
    const char *network;   /* an address, a prefix, a part of a network's name, or NULL */
    uint16_t port;         /* or 0 */
    uint64_t most;
};

/* The busiest first, store by store. A service's figures are those of all time, and its hours those of the
 * span. */
int weir_inventory_list(const struct weir_history *h, const struct weir_inventory_query *query,
                        struct weir_inventory_writer *writer, struct weir_err *err);
