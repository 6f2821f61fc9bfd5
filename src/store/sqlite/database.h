/* SQLite for the files of this folder. Values are always bound: i an int64_t, t text, b a struct weir_cur. */
#pragma once

#include <sqlite3.h>

#include "base/timestamp.h"
#include "store/sqlite/store.h"

struct weir_store {
    struct weir_store_options options;
    char *folder, *path;
    int lock;
    sqlite3 *db;
    struct weir_err failure;
    int64_t tended;   /* the five minutes in which that was last done */
    uint64_t written; /* bytes since then */
    struct weir_prepared {
        const char *sql;
        sqlite3_stmt *statement;
    } prepared[64];
    size_t prepared_count;
};

/* In seconds; a window's is its own. */
static const int64_t weir_tier_spans[WEIR_TIERS] = {1, 300, 3600, 86400};

/* `sql` is a literal. Read the rows with weir_db_row; NULL has none. */
sqlite3_stmt *weir_db_ask(struct weir_store *s, const char *sql, const char *types, ...);
bool weir_db_row(struct weir_store *s, sqlite3_stmt *rows);

/* Runs it to the end, and returns the first column of its last row, or 0. */
int64_t weir_db_finish(struct weir_store *s, sqlite3_stmt *rows);
#define WEIR_DB_DO(s, ...) weir_db_finish(s, weir_db_ask(s, __VA_ARGS__))

/* Several statements without values. */
void weir_db_script(struct weir_store *s, const char *sql);

/* Makes SQLite's last error the store's, unless it has one. */
void weir_db_note_error(struct weir_store *s);

static inline struct weir_cur weir_db_blob(sqlite3_stmt *row, int column) {
    const uint8_t *at = sqlite3_column_blob(row, column);
    return weir_cur_over(at, (size_t)sqlite3_column_bytes(row, column));
}

static inline uint64_t weir_db_count(sqlite3_stmt *row, int column) {
    return (uint64_t)sqlite3_column_int64(row, column);
}

/* Of seconds. */
static inline int64_t weir_db_time(sqlite3_stmt *row, int column) {
    return WEIR_MIN(WEIR_MAX(sqlite3_column_int64(row, column), 0), WEIR_LAST_SECOND + 86400) * WEIR_SECOND;
}

/* retention.c */
void weir_store_prune(struct weir_store *s);
int64_t weir_store_pruned_before(struct weir_store *s, int64_t tier);

/* inventory.c: adds a merged part, if it is that of the services, from five minutes that begin at `start`. */
int weir_inventory_add(struct weir_store *s, int64_t start, const struct weir_analysis *analysis, void *part,
                       struct weir_err *err);
