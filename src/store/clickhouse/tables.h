/* The tables in ClickHouse, and the rows that a window becomes. docs/scaling.md describes them. */
#pragma once

#include "model/incident.h"
#include "store/clickhouse/client.h"
#include "store/sqlite/spool.h"

/* In the order of insertion. `heads` comes last: a hub fetches a window only once it is listed there. */
enum weir_table_id {
    WEIR_TABLE_TOTALS,
    WEIR_TABLE_TOP,
    WEIR_TABLE_SERVICES,
    WEIR_TABLE_INCIDENTS,
    WEIR_TABLE_WINDOWS,
    WEIR_TABLE_HEADS,
    WEIR_TABLES,
};

/*
 * Creates the missing tables and columns on one server. With a `cluster`, they are Distributed tables over
 * local ones.
 */
int weir_tables_create(struct weir_clickhouse *c, size_t server, const char *cluster, struct weir_err *err);

/* Drops the daily partitions that precede the day of `before`, in nanoseconds, on one server. */
int weir_tables_drop_before(struct weir_clickhouse *c, size_t server, int64_t before, struct weir_err *err);

/* The rows to insert into each table, as RowBinary. All zeros is an empty batch. */
struct weir_insert_batch {
    struct weir_wire tables[WEIR_TABLES];
};

/*
 * Adds a window's rows. A summary that cannot be decoded gets no rows in totals, top and services; the hub
 * reports the damage.
 */
void weir_tables_add_window(struct weir_insert_batch *rows, const struct weir_spooled_window *w,
                            const char *sensor, uint64_t source, uint64_t seed);
void weir_tables_add_incident(struct weir_insert_batch *rows, const char *sensor,
                              const struct weir_incident *incident, int64_t as_of);

/*
 * Inserts the batch table by table. It empties each table's rows on success, so a retry sends only the rest.
 */
int weir_tables_insert(struct weir_clickhouse *c, struct weir_insert_batch *rows, struct weir_err *err);
void weir_tables_free(struct weir_insert_batch *rows);
