/*
 * The inventory: every service that a store has seen, and its use by the hour. Each five-minute roll-up adds
 * to it.
 */
#pragma once

#include "input/lists/labels.h"
#include "store/sqlite/history.h"

struct weir_inventory_query {
    struct weir_span span;            /* services seen in this time range */
    const char *network;              /* an address, a prefix, a part of a network's name, or NULL */
    uint16_t port;                    /* 0 for any port */
    const struct weir_labels *labels; /* for the names of networks; may be NULL */
};

/* Receives one service. Returns 1 to continue, 0 to stop, or WEIR_ENOMEM. */
typedef int weir_service_fn(void *context, const struct weir_service *service,
                            const struct weir_service_hour *hours, size_t hour_count);

/*
 * Calls `visit` for each matching service: store by store, and within a store the busiest first. A service's
 * totals cover all time, and its hours cover only the query's span.
 */
int weir_inventory_list(const struct weir_history *h, const struct weir_inventory_query *query,
                        weir_service_fn *visit, void *context, struct weir_err *err);
