#include "store/sqlite/spool.h"

#include "store/sqlite/database.h"

#define SELECT_WINDOWS "SELECT number, sensor, start, end, arrived, summary, digest FROM spool "

void weir_spool_put(struct weir_store *s, const struct weir_spooled_window *w) {
    WEIR_DB_RUN(s, "INSERT INTO spool VALUES (NULL, ?, ?, ?, ?, ?, ?)", "tiiibb", w->sensor,
                w->start / WEIR_SECOND, w->end / WEIR_SECOND, weir_time_now() / WEIR_SECOND, w->summary,
                w->events);
    s->bytes_written += w->summary.left + w->events.left;
}

void weir_spool_limit(struct weir_store *s, struct weir_notices notices) {
    s->spool.is_limited = true;
    s->spool.notices = notices;
}

uint64_t weir_spool_lost(const struct weir_store *s) {
    return s->spool.lost;
}

static void visit_rows(struct weir_store *s, sqlite3_stmt *rows, weir_spooled_fn *visit, void *context) {
    while (weir_db_next_row(s, rows)) {
        struct weir_spooled_window window = {
            .number = weir_db_uint(rows, 0),
            .sensor = (const char *)sqlite3_column_text(rows, 1),
            .start = weir_db_time(rows, 2),
            .end = weir_db_time(rows, 3),
            .arrived = weir_db_time(rows, 4),
            .summary = weir_db_blob(rows, 5),
            .events = weir_db_blob(rows, 6),
        };
        if (!visit(context, &window))
            break;
    }
    sqlite3_reset(rows);
}

void weir_spool_each_after(struct weir_store *s, uint64_t number, weir_spooled_fn *visit, void *context) {
    visit_rows(s, weir_db_query(s, SELECT_WINDOWS "WHERE number > ? ORDER BY number", "i", (int64_t)number),
               visit, context);
}

void weir_spool_each_at(struct weir_store *s, int64_t start, weir_spooled_fn *visit, void *context) {
    visit_rows(s,
               weir_db_query(s, SELECT_WINDOWS "WHERE start = ? ORDER BY number", "i", start / WEIR_SECOND),
               visit, context);
}

bool weir_spool_earliest(struct weir_store *s, struct weir_spooled_window *out) {
    sqlite3_stmt *row =
        weir_db_query(s, "SELECT start, end, arrived FROM spool ORDER BY start, number LIMIT 1", "");
    if (!weir_db_next_row(s, row))
        return false;
    *out = (struct weir_spooled_window){
        .start = weir_db_time(row, 0), .end = weir_db_time(row, 1), .arrived = weir_db_time(row, 2)};
    sqlite3_reset(row);
    return true;
}

uint64_t weir_spool_count_after(struct weir_store *s, uint64_t number) {
    return (uint64_t)WEIR_DB_RUN(
        s, "SELECT (SELECT max(number) FROM spool) - min(number) + 1 FROM spool WHERE number > ?", "i",
        (int64_t)number);
}

void weir_spool_drop(struct weir_store *s, uint64_t from, uint64_t to) {
    WEIR_DB_RUN(s, "DELETE FROM spool WHERE number BETWEEN ? AND ?", "ii", (int64_t)from, (int64_t)to);
}

void weir_spool_drop_at(struct weir_store *s, int64_t start) {
    WEIR_DB_RUN(s, "DELETE FROM spool WHERE start = ?", "i", start / WEIR_SECOND);
}

uint64_t weir_spool_source_id(struct weir_store *s, uint64_t new_id) {
    if (s->options.writing)
        WEIR_DB_RUN(s, "INSERT OR IGNORE INTO settings VALUES ('source', ?)", "i", (int64_t)new_id);
    return (uint64_t)WEIR_DB_RUN(s, "SELECT value FROM settings WHERE key = 'source'", "");
}
