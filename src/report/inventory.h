/* The inventory of services, written as it is read: each with its use hour by hour. */
#pragma once

#include "report/page.h"
#include "report/report.h"

enum weir_inventory_format {
    WEIR_INVENTORY_TEXT,
    WEIR_INVENTORY_JSON,
    WEIR_INVENTORY_CSV,
};

struct weir_inventory_writer {
    enum weir_inventory_format format;
    struct weir_page page;
    const struct weir_labels *labels;
    int64_t end; /* of the day that the text draws */
    uint64_t count;
    bool more; /* set this if some were left out */
};

void weir_inventory_begin(struct weir_inventory_writer *w);

/* False without memory. */
bool weir_inventory_write(struct weir_inventory_writer *w, const struct weir_service *service,
                          const struct weir_hour *hours, size_t hour_count);
void weir_inventory_end(struct weir_inventory_writer *w);
