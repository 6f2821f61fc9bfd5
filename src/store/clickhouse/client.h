/*
 * ClickHouse over HTTP. Statements are literals. Values travel apart from them, as RowBinary: the rows of an
 * insert, or a small table named `wanted` that a query reads.
 */
#pragma once

#include <stdatomic.h>

#include "base/error.h"
#include "base/string_list.h"
#include "base/wire_format.h"

struct weir_clickhouse_options {
    struct weir_string_list urls;
    const char *credentials_file; /* else $WEIR_CLICKHOUSE_CREDENTIALS */
};

struct weir_clickhouse {
    struct weir_string_list urls;
    size_t current; /* the one that answered last */
    char credentials[512];
    atomic_bool abandoned;
};

/* It contacts nothing yet. */
int weir_clickhouse_open(struct weir_clickhouse *c, const struct weir_clickhouse_options *options,
                         struct weir_err *err);

struct weir_statement {
    const char *sql;
    struct weir_cur rows;
    const char *wanted; /* the columns of `rows`, if they are for a query */
};

/* On any server that answers. `answer` may be NULL; free its data either way. */
int weir_clickhouse_run(struct weir_clickhouse *c, struct weir_statement s, struct weir_wire *answer,
                        struct weir_err *err);

/* The same on one of them. */
int weir_clickhouse_run_on(struct weir_clickhouse *c, size_t server, struct weir_statement s,
                           struct weir_wire *answer, struct weir_err *err);

/* RowBinary. Its strings are as weir_wire_blob has them. */
static inline uint64_t weir_row_number(struct weir_wire *w, uint64_t n, size_t size) {
    n = w->reading ? 0 : htole64(n);
    weir_wire_bytes(w, &n, size);
    return le64toh(n);
}

int64_t weir_row_time(struct weir_wire *w, int64_t time);
void weir_row_text(struct weir_wire *w, const char *text);
