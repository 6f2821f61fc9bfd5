/* What every command that reads stores opens first: the stores, the period, and the lists for names. */
#pragma once

#include "cli/settings.h"
#include "store/sqlite/history.h"

struct weir_store_query {
    struct weir_history history;
    struct weir_span span;
    struct weir_lists *lists;
    uint64_t limit; /* of rows */
};

/* Close the query also after a failure. */
int weir_store_query_open(struct weir_store_query *q, const struct weir_settings *s, struct weir_err *err);
void weir_store_query_close(struct weir_store_query *q);
