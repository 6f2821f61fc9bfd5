#include "store/sqlite/file_catalog.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/dynamic_array.h"
#include "base/hash.h"
#include "base/wire_format.h"
#include "store/sqlite/database.h"

enum {
    STORED_BLOCK_BYTES = WEIR_ADDRESS_BLOCK + 8 /* a block, then its checksum */
};

struct weir_content *weir_catalog_contents(struct weir_store *s, uint64_t head, size_t *count) {
    struct weir_content *all = NULL;
    size_t capacity = 0;
    sqlite3_stmt *rows = weir_db_query(
        s, "SELECT size, hash, records FROM contents WHERE head = ? ORDER BY size", "i", (int64_t)head);
    for (*count = 0; weir_db_next_row(s, rows);)
        if (WEIR_GROW(all, capacity, *count + 1))
            all[(*count)++] = (struct weir_content){head, weir_db_uint(rows, 0), weir_db_uint(rows, 1),
                                                    weir_db_uint(rows, 2)};
        else
            weir_err_no_memory(&s->failure);
    return all;
}

void weir_catalog_put_content(struct weir_store *s, const struct weir_content *c) {
    WEIR_DB_RUN(s, "INSERT OR REPLACE INTO contents VALUES (?, ?, ?, ?)", "iiii", (int64_t)c->head,
                (int64_t)c->size, (int64_t)c->hash, (int64_t)c->records);
}

/* The seed of the blocks' checksums. Through it they also cover the file's times and read options. */
static uint64_t checksum_seed(int64_t first, int64_t last, uint64_t options_hash, size_t blocks) {
    return weir_hash_with(weir_hash_pair((uint64_t)first, (uint64_t)last, options_hash), blocks);
}

void weir_catalog_put_file(struct weir_store *s, const struct weir_file_summary *f) {
    int64_t first = f->first / WEIR_SECOND, last = f->last / WEIR_SECOND + 1;
    size_t blocks = f->addresses.left / WEIR_ADDRESS_BLOCK;
    struct weir_wire w = {0};
    for (size_t i = 0; i < blocks; i++) {
        const uint8_t *block = f->addresses.at + i * WEIR_ADDRESS_BLOCK;
        weir_wire_bytes(&w, (void *)block, WEIR_ADDRESS_BLOCK);
        weir_wire_words(
            &w,
            &(uint64_t){XXH3_64bits_withSeed(block, WEIR_ADDRESS_BLOCK,
                                             checksum_seed(first, last, f->options_hash, blocks) + i)},
            1);
    }
    if (blocks == 0 || w.bad)
        WEIR_DB_RUN(s, "DELETE FROM files WHERE path = ?", "t", f->path);
    else
        WEIR_DB_RUN(s, "INSERT OR REPLACE INTO files VALUES (?, ?, ?, ?, ?, ?)", "tiiiib", f->path,
                    (int64_t)f->size, f->changed, first, last, weir_wire_written(&w));
    free(w.data);
}

/* Copies block `i` to `out`. Returns whether it could be read and its checksum matches. */
static bool read_block(sqlite3_blob *blob, sqlite3_stmt *row, uint64_t options_hash, size_t blocks, size_t i,
                       uint8_t out[WEIR_ADDRESS_BLOCK]) {
    uint8_t stored[STORED_BLOCK_BYTES];
    bool valid = false;
    if (sqlite3_blob_read(blob, stored, STORED_BLOCK_BYTES, (int)(i * STORED_BLOCK_BYTES)) != SQLITE_OK)
        return false;
    /* The entry was written either with the options' hash, or with 0 if options make no difference. */
    for (uint64_t with_options = 0; with_options < 2; with_options++) {
        uint64_t seed = checksum_seed(sqlite3_column_int64(row, 0), sqlite3_column_int64(row, 1),
                                      with_options * options_hash, blocks);
        valid |= weir_le64(stored + WEIR_ADDRESS_BLOCK) ==
                 XXH3_64bits_withSeed(stored, WEIR_ADDRESS_BLOCK, seed + i);
    }
    memcpy(out, stored, WEIR_ADDRESS_BLOCK);
    return valid;
}

bool weir_catalog_get_file(struct weir_store *s, struct weir_file_summary *f, uint32_t number,
                           uint8_t *block) {
    uint8_t scratch[WEIR_ADDRESS_BLOCK];
    sqlite3_blob *blob = NULL;
    bool was_healthy = weir_store_is_healthy(s);
    sqlite3_stmt *row =
        weir_db_query(s, "SELECT first, last, rowid FROM files WHERE path = ? AND size = ? AND changed = ?",
                      "tii", f->path, (int64_t)f->size, f->changed);
    if (!weir_db_next_row(s, row)) {
        if (was_healthy && !s->options.writing) /* a reader ignores the error, and searches the file itself */
            s->failure.status = WEIR_OK;
        return false;
    }
    f->first = weir_db_time(row, 0);
    f->last = weir_db_time(row, 1);
    sqlite3_blob_open(s->db, "main", "files", "addresses", sqlite3_column_int64(row, 2), 0, &blob);
    size_t blocks = (size_t)sqlite3_blob_bytes(blob) / STORED_BLOCK_BYTES;
    bool valid =
        blocks > 0 && (!block || read_block(blob, row, f->options_hash, blocks, number % blocks, block));
    for (size_t i = 0; valid && !block && i < blocks; i++)
        valid = read_block(blob, row, f->options_hash, blocks, i, scratch);
    sqlite3_blob_close(blob);
    return valid;
}

void weir_catalog_drop_missing(struct weir_store *s) {
    for (sqlite3_stmt *rows = weir_db_query(s, "SELECT rowid, path FROM files", "");
         weir_db_next_row(s, rows);)
        if (access((const char *)sqlite3_column_text(rows, 1), F_OK) != 0 && errno == ENOENT)
            WEIR_DB_RUN(s, "DELETE FROM files WHERE rowid = ?", "i", (int64_t)sqlite3_column_int64(rows, 0));
}

bool weir_catalog_drop_root(struct weir_store *s, const char *path) {
    WEIR_DB_RUN(s, "DELETE FROM files WHERE path = ?1 OR substr(path, 1, length(?1) + 1) = ?1 || '/'", "t",
                path);
    return WEIR_DB_RUN(s, "DELETE FROM roots WHERE path = ? RETURNING 1", "t", path);
}

void weir_catalog_put_root(struct weir_store *s, const char *path, bool exports) {
    WEIR_DB_RUN(s, "INSERT OR REPLACE INTO roots VALUES (?, ?)", "ti", path, (int64_t)exports);
}

size_t weir_catalog_each_root(struct weir_store *s,
                              void (*visit)(void *context, const char *path, bool exports), void *context) {
    size_t count = 0;
    for (sqlite3_stmt *rows = weir_db_query(s, "SELECT path, exports FROM roots ORDER BY path", "");
         weir_db_next_row(s, rows); count++)
        visit(context, (const char *)sqlite3_column_text(rows, 0), weir_db_uint(rows, 1));
    return count;
}
