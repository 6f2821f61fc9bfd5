#include "store/sqlite/database.h"

#include <assert.h>
#include <stdarg.h>

#include "base/units.h"

void weir_db_set_error(struct weir_store *s) {
    int code = sqlite3_errcode(s->db) & 0xff, system_errno = sqlite3_system_errno(s->db);
    if (s->failure.status)
        return;
    if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB || code == SQLITE_ERROR)
        weir_err_set(&s->failure, WEIR_EDAMAGED,
                     "%s is damaged (%s); restore it from a backup, or choose another --store", s->path,
                     sqlite3_errmsg(s->db));
    else if (code == SQLITE_FULL)
        weir_err_set(&s->failure, WEIR_EIO, "%s: the disk is full; free some space, or lower --store-size",
                     s->path);
    else
        weir_err_set(&s->failure, WEIR_EIO, "%s: %s%s%s; check the disk, its free space and the permissions",
                     s->path, sqlite3_errmsg(s->db), system_errno ? ": " : "",
                     system_errno ? strerror(system_errno) : "");
}

static sqlite3_stmt *prepare(struct weir_store *s, const char *sql) {
    struct weir_prepared *p = s->prepared;
    while (p < s->prepared + s->prepared_count && p->sql != sql)
        p++;
    if (p < s->prepared + s->prepared_count) {
        sqlite3_reset(p->statement);
        return p->statement;
    }
    assert(s->prepared_count < WEIR_LEN(s->prepared));
    if (sqlite3_prepare_v2(s->db, sql, -1, &p->statement, NULL) != SQLITE_OK) {
        weir_db_set_error(s);
        return NULL;
    }
    p->sql = sql;
    s->prepared_count++;
    return p->statement;
}

sqlite3_stmt *weir_db_query(struct weir_store *s, const char *sql, const char *types, ...) {
    sqlite3_stmt *statement = s->failure.status ? NULL : prepare(s, sql);
    va_list args;
    va_start(args, types);
    for (int i = 0, rc; statement && types[i]; i++) {
        if (types[i] == 'b') {
            struct weir_cur blob = va_arg(args, struct weir_cur);
            rc = sqlite3_bind_blob64(statement, i + 1, blob.left ? (const void *)blob.at : "", blob.left,
                                     SQLITE_STATIC);
        } else {
            rc = types[i] == 'i'
                     ? sqlite3_bind_int64(statement, i + 1, va_arg(args, int64_t))
                     : sqlite3_bind_text(statement, i + 1, va_arg(args, const char *), -1, SQLITE_STATIC);
        }
        if (rc != SQLITE_OK) {
            weir_db_set_error(s);
            statement = NULL;
        }
    }
    va_end(args);
    return statement;
}

bool weir_db_next_row(struct weir_store *s, sqlite3_stmt *rows) {
    int rc = rows && !s->failure.status ? sqlite3_step(rows) : SQLITE_DONE;
    if (rc != SQLITE_ROW && rc != SQLITE_DONE)
        weir_db_set_error(s);
    if (rc != SQLITE_ROW)
        sqlite3_reset(rows);
    return rc == SQLITE_ROW;
}

int64_t weir_db_finish(struct weir_store *s, sqlite3_stmt *rows) {
    int64_t value = 0;
    while (weir_db_next_row(s, rows))
        value = sqlite3_column_int64(rows, 0);
    return value;
}

void weir_db_script(struct weir_store *s, const char *sql) {
    if (!s->failure.status && sqlite3_exec(s->db, sql, NULL, NULL, NULL) != SQLITE_OK)
        weir_db_set_error(s);
}

void weir_store_begin(struct weir_store *s) {
    weir_db_script(s, s->options.writing ? "BEGIN IMMEDIATE" : "BEGIN");
}

void weir_store_cancel(struct weir_store *s) {
    struct weir_err err = {WEIR_EUSAGE}; /* any failure makes weir_store_end roll back */
    weir_store_fail(s, &err);
    weir_store_end(s, &err);
}

void weir_store_fail(struct weir_store *s, const struct weir_err *err) {
    if (!s->failure.status)
        s->failure = *err;
}

bool weir_store_is_healthy(const struct weir_store *s) {
    return s->failure.status == WEIR_OK;
}

static void count_lost_windows(struct weir_store *s) {
    s->spool.lost += s->spool.deleted;
    weir_warn(&s->spool.notices,
              "%s is full, so %s windows were deleted before the hub could merge them; raise --store-size",
              s->path, weir_show_count(s->spool.deleted).text);
}

int weir_store_end(struct weir_store *s, struct weir_err *err) {
    for (size_t i = 0; i < s->prepared_count; i++)
        sqlite3_reset(s->prepared[i].statement);
    weir_db_script(s, "COMMIT");
    if (!s->failure.status && s->spool.deleted)
        count_lost_windows(s);
    s->spool.deleted = 0;
    if (!s->failure.status)
        return WEIR_OK;
    sqlite3_exec(s->db, "ROLLBACK", NULL, NULL, NULL);
    *err = s->failure;
    s->failure.status = WEIR_OK;
    s->maintained_period = s->expired_day = 0;
    return err->status;
}

void weir_store_put_value(struct weir_store *s, const char *key, struct weir_cur value) {
    if (value.left)
        WEIR_DB_RUN(s, "INSERT OR REPLACE INTO state VALUES (?, ?)", "tb", key, value);
    else
        WEIR_DB_RUN(s, "DELETE FROM state WHERE key = ?", "t", key);
}

void weir_store_each_value(struct weir_store *s, const char *key_prefix, weir_value_fn *visit,
                           void *context) {
    sqlite3_stmt *rows = weir_db_query(
        s, "SELECT key, value FROM state WHERE key >= ?1 AND key < ?1 || '~' ORDER BY key", "t", key_prefix);
    while (weir_db_next_row(s, rows))
        visit(context, (const char *)sqlite3_column_text(rows, 0), weir_db_blob(rows, 1));
}
