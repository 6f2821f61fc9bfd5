/*
 * A client for ClickHouse's HTTP interface. Values are never pasted into a statement. They are sent apart
 * from it, as RowBinary: as the rows of an insert, or as a small external table named `wanted` that a query
 * reads.
 */
#pragma once

#include <stdatomic.h>

#include "base/error.h"
#include "base/string_list.h"
#include "base/wire_format.h"

struct weir_clickhouse_options {
    struct weir_string_list urls;
    const char *credentials_file; /* NULL to use $WEIR_CLICKHOUSE_CREDENTIALS */
};

enum weir_insert_mode {
    WEIR_INSERTS_UNKNOWN,
    WEIR_INSERTS_ARE_DIRECT,
    WEIR_INSERTS_MAY_BE_QUEUED, /* the server has asynchronous inserts */
};

struct weir_clickhouse {
    struct weir_string_list urls;
    size_t current;                                      /* index of the server that answered last */
    enum weir_insert_mode inserts[WEIR_STRING_LIST_MAX]; /* for each server */
    char credentials[512];
    atomic_bool abandoned; /* another thread sets this to abort the request in progress */
};

/* Checks the URLs and reads the credentials, without contacting a server. */
int weir_clickhouse_open(struct weir_clickhouse *c, const struct weir_clickhouse_options *options,
                         struct weir_err *err);

/*
 * Every query selects WEIR_ROW_END_SQL as its last column. ClickHouse can append an exception to rows that it
 * has sent with status 200, and RowBinary alone could not tell that text from another row.
 */
#define WEIR_ROW_END "end of row"
#define WEIR_ROW_END_SQL "'" WEIR_ROW_END "'"

struct weir_statement {
    const char *sql;
    struct weir_cur rows;          /* RowBinary; may be empty */
    const char *wanted_columns;    /* if `rows` is the table `wanted`: its columns; else NULL */
    bool skips_unavailable_shards; /* for a query that can do with part of its rows */
};

/*
 * Runs a statement on each server in turn, from `current`, until one succeeds. `answer` is NULL unless it is
 * a query, and becomes a reader over the response; free its data even after a failure.
 */
int weir_clickhouse_run(struct weir_clickhouse *c, struct weir_statement s, struct weir_wire *answer,
                        struct weir_err *err);

/* As weir_clickhouse_run, but only on the server with this index. */
int weir_clickhouse_run_on(struct weir_clickhouse *c, size_t server, struct weir_statement s,
                           struct weir_wire *answer, struct weir_err *err);

/* Writes or reads an unsigned RowBinary integer of `size` bytes. For strings, weir_wire_blob is RowBinary. */
static inline uint64_t weir_row_number(struct weir_wire *w, uint64_t n, size_t size) {
    n = w->reading ? 0 : htole64(n);
    weir_wire_bytes(w, &n, size);
    return le64toh(n);
}

/* Writes or reads a time or duration in nanoseconds, which RowBinary holds as 32 bits of seconds. */
int64_t weir_row_time(struct weir_wire *w, int64_t time);
void weir_row_text(struct weir_wire *w, const char *text);

/* Reads a row's last column. Returns whether the whole row was there. */
bool weir_row_end(struct weir_wire *w);
