/* The store's private state, and the SQLite helpers that the files of this folder share. */
#pragma once

#include <sqlite3.h>

#include "base/keyset.h"
#include "base/timestamp.h"
#include "store/sqlite/store.h"

struct weir_store {
    struct weir_store_options options;
    char *folder, *path;
    int lock_fd; /* the folder, locked by a writer; else -1 */
    sqlite3 *db;
    struct weir_err failure;   /* the first error of the transaction */
    int64_t maintained_period; /* the number of the five-minute period of the last maintenance */
    uint64_t bytes_written;    /* bytes of summaries and spool written since then */
    int64_t expired_day;       /* the number of the day on which old incidents were last deleted */
    struct {
        bool is_limited;             /* by the store's size; see weir_spool_limit */
        struct weir_notices notices; /* are told of lost windows */
        uint64_t deleted;            /* windows, for lack of room, in this transaction */
        uint64_t lost;               /* the same, in the committed transactions */
    } spool;
    struct {
        struct weir_arena arena;
        struct weir_keyset ids; /* an account's id is its key's number plus 1 */
    } accounts;                 /* a writer's cache of that table */
    struct weir_prepared {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[96]; /* a cache, keyed by the address of the SQL text */
    size_t prepared_count;
};

/* The length of a row of each tier, in seconds. Tier 0 holds windows, whose real length varies. */
static const int64_t weir_tier_seconds[WEIR_TIERS] = {1, 300, 3600, 86400};

/*
 * Prepares `sql`, which must be a literal, and binds one argument for each letter of `types`: i for an
 * int64_t, t for text, b for a struct weir_cur. Returns NULL if the store has an error.
 */
sqlite3_stmt *weir_db_query(struct weir_store *s, const char *sql, const char *types, ...);

/* Steps to the next row. Returns false at the end, after an error, and if `rows` is NULL. */
bool weir_db_next_row(struct weir_store *s, sqlite3_stmt *rows);

/* Runs a statement to its end. Returns the first column of its last row, or 0 if there is no row. */
int64_t weir_db_finish(struct weir_store *s, sqlite3_stmt *rows);
#define WEIR_DB_RUN(s, ...) weir_db_finish(s, weir_db_query(s, __VA_ARGS__))

/* Runs one or more statements that have no parameters. */
void weir_db_script(struct weir_store *s, const char *sql);

/* Records SQLite's last error as the store's failure, unless one is recorded already. */
void weir_db_set_error(struct weir_store *s);

static inline struct weir_cur weir_db_blob(sqlite3_stmt *row, int column) {
    const uint8_t *at = sqlite3_column_blob(row, column);
    return weir_cur_over(at, (size_t)sqlite3_column_bytes(row, column));
}

static inline uint64_t weir_db_uint(sqlite3_stmt *row, int column) {
    return (uint64_t)sqlite3_column_int64(row, column);
}

/* Reads a column of seconds as nanoseconds, clamped to the range of valid times. */
static inline int64_t weir_db_time(sqlite3_stmt *row, int column) {
    return WEIR_MIN(WEIR_MAX(sqlite3_column_int64(row, column), 0), WEIR_LAST_SECOND + 86400) * WEIR_SECOND;
}

/* retention.c: deletes what is past its retention, and then what exceeds the size limit. */
void weir_store_prune(struct weir_store *s);

/* retention.c: the time in seconds before which a tier has been pruned, or 0. */
int64_t weir_store_pruned_before(struct weir_store *s, int64_t tier);

/*
 * service_inventory.c: adds the merged services of the five minutes from `start`, in seconds, to the
 * inventory. The parts of other analyses are ignored.
 */
int weir_inventory_add(struct weir_store *s, int64_t start, const struct weir_analysis *analysis, void *part,
                       struct weir_err *err);
