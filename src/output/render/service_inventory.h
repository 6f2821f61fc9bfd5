/* Writes the service inventory as text, JSON or CSV, streaming each service with its hourly use. */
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
    struct weir_terminal terminal;
    const struct weir_labels *labels;
    int64_t end;           /* end of the 24 hours that the text's sparkline shows */
    uint64_t limit, count; /* the limit on services, and the number written so far */
    bool more;             /* set if the limit left services out */
};

/* Writes the services that a query finds. */
int weir_inventory_write(struct weir_inventory_writer *w, const struct weir_history *history,
                         const struct weir_inventory_query *query, struct weir_err *err);
