/* Every service that a store has known, and when it was in use. It is added to every five minutes. */
#pragma once

#include "input/lists/labels.h"
#include "store/sqlite/history.h"

struct weir_inventory_query {
    struct weir_span span;            /* in which they were seen */
    const char *network;              /* an address, a prefix, a part of a network's name, or NULL */
    uint16_t port;                    /* or 0 */
    const struct weir_labels *labels; /* for the names of networks; may be NULL */
};

/* Takes one service. Returns 1 for the next one, 0 to stop, or WEIR_ENOMEM. */
typedef int weir_service_fn(void *context, const struct weir_service *service, const struct weir_hour *hours,
                            size_t hour_count);

/* The busiest first, store by store. A service's figures are those of all time, and its hours those of the
 * span. */
int weir_inventory_list(const struct weir_history *h, const struct weir_inventory_query *query,
                        weir_service_fn *visit, void *context, struct weir_err *err);
