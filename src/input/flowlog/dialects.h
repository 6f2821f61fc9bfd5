/* What the columns of particular tools mean. */
#pragma once

#include "input/flowlog/columns.h"
#include "model/record.h"

/* A row's counts as written; zero where it has none. Arrays are for both directions. */
struct weir_counts {
    struct weir_volume sides[2], all;
    uint64_t payload[2], headers[2];
};

/* Leaves each direction's packets and IP-layer bytes in `sides`. */
void weir_dialect_volumes(const struct weir_columns *c, const struct weir_flow *f, struct weir_counts *n);

/* Finds type and code in the cells for ports, either of which may be NULL. Returns what the table knows. */
unsigned weir_dialect_icmp(enum weir_dialect dialect, const char *src, const char *dst, struct weir_flow *f);

/* Adds the TCP flags and marks that Zeek's history, Argus's state, or the tool's habits imply. */
void weir_dialect_flags(const struct weir_columns *c, const char *history, const char *state,
                        struct weir_record pair[2]);
