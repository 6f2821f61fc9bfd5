#include "store/sqlite/spool.h"

#include "store/sqlite/database.h"

#define COLUMNS "SELECT number, sensor, start, end, arrived, summary, digest FROM spool "

void weir_spool_put(struct weir_store *s, const struct weir_spooled *w) {
    WEIR_DB_DO(s, "INSERT INTO spool VALUES (NULL, ?, ?, ?, ?, ?, ?)", "tiiibb", w->sensor,
               w->start / WEIR_SECOND, w->end / WEIR_SECOND, weir_time_now() / WEIR_SECOND, w->summary,
               w->digest);
    s->written += w->summary.left + w->digest.left;
}

static void each(struct weir_store *s, sqlite3_stmt *rows, weir_spooled_fn *take, void *context) {
    while (weir_db_row(s, rows) &&
           take(context,
                &(struct weir_spooled){weir_db_count(rows, 0), (const char *)sqlite3_column_text(rows, 1),
                                       weir_db_time(rows, 2), weir_db_time(rows, 3), weir_db_time(rows, 4),
                                       weir_db_blob(rows, 5), weir_db_blob(rows, 6)})) {
    }
    sqlite3_reset(rows);
}

void weir_spool_each_after(struct weir_store *s, uint64_t number, weir_spooled_fn *take, void *context) {
    each(s, weir_db_ask(s, COLUMNS "WHERE number > ? ORDER BY number", "i", (int64_t)number), take, context);
}

void weir_spool_each_at(struct weir_store *s, int64_t start, weir_spooled_fn *take, void *context) {
    each(s, weir_db_ask(s, COLUMNS "WHERE start = ? ORDER BY number", "i", start / WEIR_SECOND), take,
         context);
}

bool weir_spool_earliest(struct weir_store *s, struct weir_spooled *out) {
    sqlite3_stmt *row =
        weir_db_ask(s, "SELECT start, end, arrived FROM spool ORDER BY start, number LIMIT 1", "");
    if (!weir_db_row(s, row))
        return false;
    *out = (struct weir_spooled){.start = weir_db_time(row, 0), weir_db_time(row, 1), weir_db_time(row, 2)};
    sqlite3_reset(row);
    return true;
}

uint64_t weir_spool_count_after(struct weir_store *s, uint64_t number) {
    return (uint64_t)WEIR_DB_DO(s, "SELECT max(number) - ? FROM spool WHERE number > ?1", "i",
                                (int64_t)number);
}

void weir_spool_drop(struct weir_store *s, uint64_t from, uint64_t to) {
    WEIR_DB_DO(s, "DELETE FROM spool WHERE number BETWEEN ? AND ?", "ii", (int64_t)from, (int64_t)to);
}

void weir_spool_drop_at(struct weir_store *s, int64_t start) {
    WEIR_DB_DO(s, "DELETE FROM spool WHERE start = ?", "i", start / WEIR_SECOND);
}

uint64_t weir_spool_source(struct weir_store *s, uint64_t otherwise) {
    if (s->options.writing)
        WEIR_DB_DO(s, "INSERT OR IGNORE INTO settings VALUES ('source', ?)", "i", (int64_t)otherwise);
    return (uint64_t)WEIR_DB_DO(s, "SELECT value FROM settings WHERE key = 'source'", "");
}
