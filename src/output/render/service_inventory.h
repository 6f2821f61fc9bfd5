/* The inventory of services, written as it is read: each with its use hour by hour. */
#pragma once

#include "output/render/terminal.h"
#include "store/sqlite/service_inventory.h"

enum weir_inventory_format {
    WEIR_INVENTORY_TEXT,
    WEIR_INVENTORY_JSON,
    WEIR_INVENTORY_CSV,
};

struct weir_inventory_writer {
    enum weir_inventory_format format;
    struct weir_terminal page;
    const struct weir_labels *labels;
    int64_t end;          /* of the day that the text draws */
    uint64_t most, count; /* services: the limit, and those written so far */
    bool more;            /* some were left out for the limit */
};

/* Writes the services that a query finds. */
int weir_inventory_write(struct weir_inventory_writer *w, const struct weir_history *history,
                         const struct weir_inventory_query *query, struct weir_err *err);
