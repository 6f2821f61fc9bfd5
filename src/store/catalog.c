#include "store/catalog.h"

#include <errno.h>
#include <unistd.h>

#include "base/grow.h"
#include "base/hash.h"
#include "store/db.h"

struct weir_content *weir_catalog_contents(struct weir_store *s, uint64_t head, size_t *count) {
    struct weir_content *all = NULL;
    size_t capacity = 0;
    sqlite3_stmt *rows = weir_db_ask(
        s, "SELECT size, hash, records FROM contents WHERE head = ? ORDER BY size", "i", (int64_t)head);
    for (*count = 0; weir_db_row(s, rows);)
        if (WEIR_GROW(all, capacity, *count + 1))
            all[(*count)++] = (struct weir_content){head, weir_db_count(rows, 0), weir_db_count(rows, 1),
                                                    weir_db_count(rows, 2)};
        else
            weir_err_no_memory(&s->failure);
    return all;
}

void weir_catalog_put_content(struct weir_store *s, const struct weir_content *c) {
    WEIR_DB_DO(s, "INSERT OR REPLACE INTO contents VALUES (?, ?, ?, ?)", "iiii", (int64_t)c->head,
               (int64_t)c->size, (int64_t)c->hash, (int64_t)c->records);
}

static int64_t checksum(struct weir_cur addresses, int64_t first, int64_t last, uint64_t reading) {
    return (int64_t)XXH3_64bits_withSeed(addresses.at, addresses.left,
                                         weir_hash_pair((uint64_t)first, (uint64_t)last, reading));
}

void weir_catalog_put_file(struct weir_store *s, const struct weir_file_summary *f) {
    int64_t first = f->first / WEIR_SECOND, last = f->last / WEIR_SECOND + 1;
    if (f->addresses.left == 0)
        WEIR_DB_DO(s, "DELETE FROM files WHERE path = ?", "t", f->path);
    else
        WEIR_DB_DO(s, "INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?, ?, ?, ?)", "tiiiiib", f->path,
                   (int64_t)f->size, f->changed, first, last, checksum(f->addresses, first, last, f->reading),
                   f->addresses);
}

bool weir_catalog_file(struct weir_store *s, struct weir_file_summary *f) {
    bool was_well = weir_store_is_well(s);
    sqlite3_stmt *row = weir_db_ask(
        s, "SELECT first, last, checksum, addresses FROM files WHERE path = ? AND size = ? AND changed = ?",
        "tii", f->path, (int64_t)f->size, f->changed);
    if (!weir_db_row(s, row)) {
        if (was_well && !s->options.writing) /* then the file itself will tell */
            s->failure.status = WEIR_OK;
        return false;
    }
    f->first = weir_db_time(row, 0);
    f->last = weir_db_time(row, 1);
    f->addresses = weir_db_blob(row, 3);
    int64_t first = sqlite3_column_int64(row, 0), last = sqlite3_column_int64(row, 1),
            sum = sqlite3_column_int64(row, 2);
    return sum == checksum(f->addresses, first, last, f->reading) ||
           sum == checksum(f->addresses, first, last, 0);
}

void weir_catalog_drop_missing(struct weir_store *s) {
    for (sqlite3_stmt *rows = weir_db_ask(s, "SELECT rowid, path FROM files", ""); weir_db_row(s, rows);)
        if (access((const char *)sqlite3_column_text(rows, 1), F_OK) != 0 && errno == ENOENT)
            WEIR_DB_DO(s, "DELETE FROM files WHERE rowid = ?", "i", (int64_t)sqlite3_column_int64(rows, 0));
}

bool weir_catalog_drop_root(struct weir_store *s, const char *path) {
    WEIR_DB_DO(s, "DELETE FROM files WHERE path = ?1 OR substr(path, 1, length(?1) + 1) = ?1 || '/'", "t",
               path);
    return WEIR_DB_DO(s, "DELETE FROM roots WHERE path = ? RETURNING 1", "t", path);
}

void weir_catalog_put_root(struct weir_store *s, const char *path, bool exports) {
    WEIR_DB_DO(s, "INSERT OR REPLACE INTO roots VALUES (?, ?)", "ti", path, (int64_t)exports);
}

size_t weir_catalog_each_root(struct weir_store *s,
                              void (*take)(void *context, const char *path, bool exports), void *context) {
    size_t count = 0;
    for (sqlite3_stmt *rows = weir_db_ask(s, "SELECT path, exports FROM roots ORDER BY path", "");
         weir_db_row(s, rows); count++)
        take(context, (const char *)sqlite3_column_text(rows, 0), weir_db_count(rows, 1));
    return count;
}
