/* The tables in ClickHouse, and the rows that a window becomes. docs/scaling.md describes them. */
#pragma once

#include "model/incident.h"
#include "store/clickhouse/client.h"
#include "store/sqlite/spool.h"

/* In the order of insertion: a hub takes a window only when `heads` says that all of it is in. */
enum weir_table_id {
    WEIR_TABLE_TOTALS,
    WEIR_TABLE_TOP,
    WEIR_TABLE_SERVICES,
    WEIR_TABLE_INCIDENTS,
    WEIR_TABLE_WINDOWS,
    WEIR_TABLE_HEADS,
    WEIR_TABLES,
};

/* On one server. With a `cluster`, they are Distributed tables over local ones. */
int weir_tables_create(struct weir_clickhouse *c, size_t server, const char *cluster, struct weir_err *err);

/* Drops the days before this time on one server. */
int weir_tables_trim(struct weir_clickhouse *c, size_t server, int64_t before, struct weir_err *err);

/* All zeros is none. */
struct weir_rows_out {
    struct weir_wire tables[WEIR_TABLES];
};

/* A summary that cannot be read gets no plain rows. The hub will tell of it. */
void weir_tables_add_window(struct weir_rows_out *rows, const struct weir_spooled *w, const char *sensor,
                            uint64_t source, uint64_t seed);
void weir_tables_add_incident(struct weir_rows_out *rows, const char *sensor,
                              const struct weir_incident *incident, int64_t as_of);

/* Empties each table's rows as they are taken, so that another try goes on from there. */
int weir_tables_insert(struct weir_clickhouse *c, struct weir_rows_out *rows, struct weir_err *err);
void weir_tables_free(struct weir_rows_out *rows);
