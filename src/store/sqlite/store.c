/* Opening a store: its lock, its format and its schema. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/folders.h"
#include "store/sqlite/database.h"

enum {
    APPLICATION_ID = 0x77656972, /* "weir" */
    FORMAT = 3,
    BUSY_TIMEOUT_MS = 5000,
    MAX_CHECKED_BYTES = 256 << 20, /* checking a larger database would delay the start */
};

/* Format 1, which the migrations build on. Times are in seconds. docs/store.md describes the tables. */
static const char schema[] =
    "PRAGMA application_id = 2003134834; PRAGMA user_version = 1;"
    "CREATE TABLE settings (key TEXT PRIMARY KEY, value INTEGER NOT NULL);"
    "CREATE TABLE state (key TEXT PRIMARY KEY NOT NULL, value BLOB NOT NULL);"
    "CREATE TABLE summaries (id INTEGER PRIMARY KEY AUTOINCREMENT, sensor TEXT NOT NULL, tier INTEGER, start "
    "INTEGER, end INTEGER,"
    "  rolled INTEGER, packets INTEGER, bytes INTEGER, flows INTEGER, clique INTEGER, lost INTEGER, covered "
    "INTEGER, summary BLOB);"
    "CREATE INDEX summaries_by_time ON summaries (tier, start);"
    "CREATE INDEX summaries_unrolled ON summaries (tier, start) WHERE rolled = 0;"
    "CREATE TABLE incidents (id INTEGER PRIMARY KEY, start INTEGER, end INTEGER, open INTEGER, merged "
    "INTEGER, incident BLOB);"
    "CREATE INDEX incidents_by_end ON incidents (end);"
    "CREATE TABLE services (id INTEGER PRIMARY KEY, address TEXT NOT NULL, port INTEGER, protocol INTEGER, "
    "first INTEGER,"
    "  last INTEGER, verified INTEGER, connections INTEGER, bytes INTEGER, clients BLOB, UNIQUE (address, "
    "port, protocol));"
    "CREATE TABLE service_hours (service INTEGER, hour INTEGER, connections INTEGER, bytes INTEGER,"
    "  PRIMARY KEY (service, hour)) WITHOUT ROWID;"
    "CREATE TABLE spool (number INTEGER PRIMARY KEY AUTOINCREMENT, sensor TEXT NOT NULL, start INTEGER, end "
    "INTEGER, arrived INTEGER,"
    "  summary BLOB, digest BLOB);"
    "CREATE INDEX spool_by_time ON spool (start);"
    "CREATE TABLE contents (head INTEGER, size INTEGER, hash INTEGER, records INTEGER, PRIMARY KEY (head, "
    "size, hash)) WITHOUT ROWID;"
    "CREATE TABLE roots (path TEXT PRIMARY KEY NOT NULL, exports INTEGER);"
    "CREATE TABLE files (path TEXT PRIMARY KEY NOT NULL, size INTEGER, changed INTEGER, first INTEGER, last "
    "INTEGER,"
    "  addresses BLOB);";

/* By the format that each starts from. */
static const char *const migrations[FORMAT] = {
    /*
     * Incidents may have tagged fields, and stored ones need no change. Each alert target has a record of the
     * incidents that it was told of; until now, all were told of all.
     */
    [1] = "INSERT OR REPLACE INTO state SELECT '" WEIR_TOLD_ALL_KEYS "' || printf('%016x', id), x'01' "
          "FROM incidents WHERE open; PRAGMA user_version = 2",
    /* The tables of usage_tables.h. Earlier periods have no rows there. */
    [2] = "CREATE TABLE accounts (id INTEGER PRIMARY KEY, key INTEGER NOT NULL UNIQUE, name TEXT NOT NULL);"
          "CREATE TABLE usage_periods (id INTEGER PRIMARY KEY, sensor TEXT NOT NULL, start INTEGER, covered "
          "INTEGER, size INTEGER, listed BLOB);"
          "CREATE INDEX usage_by_time ON usage_periods (start);"
          "CREATE TABLE usage (id INTEGER PRIMARY KEY, traffic BLOB);"
          "PRAGMA user_version = 3",
};

static void disconnect(struct weir_store *s) {
    for (; s->prepared_count > 0; s->prepared_count--)
        sqlite3_finalize(s->prepared[s->prepared_count - 1].statement);
    sqlite3_close(s->db);
    s->db = NULL;
}

static void connect_to(struct weir_store *s, const char *name, int flags) {
    disconnect(s);
    if (sqlite3_open_v2(name, &s->db, flags | SQLITE_OPEN_NOMUTEX, NULL) != SQLITE_OK)
        weir_db_set_error(s);
    sqlite3_busy_timeout(s->db, BUSY_TIMEOUT_MS);
    sqlite3_db_config(s->db, SQLITE_DBCONFIG_DEFENSIVE, 1, NULL);
}

static bool has_companion(const char *database, const char *suffix) {
    char path[PATH_MAX + 8];
    snprintf(path, sizeof path, "%s%s", database, suffix);
    return access(path, F_OK) == 0;
}

static void connect_to_uri(struct weir_store *s, const char *parameters) {
    sqlite3_str *text = sqlite3_str_new(NULL);
    sqlite3_str_appendall(text, "file:");
    for (const char *p = s->path; *p; p++)
        sqlite3_str_appendf(text, "%%%02x", *p & 0xff);
    sqlite3_str_appendf(text, "?%s", parameters);
    char *uri = sqlite3_str_finish(text);
    if (uri)
        connect_to(s, uri, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
    else
        weir_err_no_memory(&s->failure);
    sqlite3_free(uri);
}

/*
 * In WAL mode even a reader needs the -wal and -shm files beside the database. If one is missing and cannot
 * be created, nobody is writing, so no locks are needed. Without -wal, the database holds everything. With
 * it, the latest commits are there, and exclusive mode makes SQLite index them in memory in place of -shm.
 */
static void connect_to_read(struct weir_store *s) {
    char database[PATH_MAX], folder[PATH_MAX];
    if (!realpath(s->path, database)) /* SQLite looks beside the target of a link */
        snprintf(database, sizeof database, "%s", s->path);
    snprintf(folder, sizeof folder, "%s", database);
    bool has_log = has_companion(database, "-wal");
    bool can_lock = access(dirname(folder), W_OK) == 0 || (has_log && has_companion(database, "-shm"));
    if (s->options.immutable || (!can_lock && !has_log)) {
        connect_to_uri(s, "immutable=1");
    } else if (can_lock) {
        connect_to(s, s->path, SQLITE_OPEN_READONLY);
    } else {
        connect_to_uri(s, "vfs=unix-none");
        if (s->db)
            sqlite3_db_config(s->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
        weir_db_script(s, "PRAGMA locking_mode = EXCLUSIVE");
    }
}

/*
 * Checks an existing database, of `size` bytes, and loads its seed; faults go to s->failure. Returns false if
 * it is unreadable, or has no tables, as a first run that was killed may leave it.
 */
static bool check_existing(struct weir_store *s, off_t size) {
    connect_to_read(s);
    int64_t tables = WEIR_DB_RUN(s, "SELECT count(*) FROM sqlite_schema", ""),
            format = WEIR_DB_RUN(s, "PRAGMA user_version", "");
    int64_t application = WEIR_DB_RUN(s, "PRAGMA application_id", "");
    if (s->failure.status || tables == 0)
        return false;
    if (application != APPLICATION_ID)
        weir_err_set(&s->failure, WEIR_EFORMAT, "%s is another program's database; choose another --store",
                     s->path);
    else if (format > FORMAT)
        weir_err_set(&s->failure, WEIR_EFORMAT,
                     "%s has format %lld, from a newer weir; this one reads up to %d, so upgrade it", s->path,
                     (long long)format, FORMAT);
    else if (format < 1)
        weir_err_set(
            &s->failure, WEIR_EDAMAGED,
            "%s is damaged (it names no format); restore it from a backup, or choose another --store",
            s->path);
    else if (s->options.writing && size <= MAX_CHECKED_BYTES &&
             WEIR_DB_RUN(s, "SELECT count(*) FROM pragma_quick_check(1) WHERE quick_check != 'ok'", ""))
        weir_err_set(&s->failure, WEIR_EDAMAGED,
                     "%s is damaged; restore it from a backup, or choose another --store", s->path);
    uint64_t seed = (uint64_t)WEIR_DB_RUN(s, "SELECT value FROM settings WHERE key = 'seed'", "");
    if (!s->failure.status && s->options.seed_required && seed != s->options.seed)
        weir_err_set(
            &s->failure, WEIR_EFORMAT,
            "%s was made with another hash key; leave out --seed and --key-file, or choose another --store",
            s->path);
    s->options.seed = seed;
    return true;
}

static int take_lock(struct weir_store *s, struct weir_err *err) {
    if (weir_make_folders(s->folder) == 0)
        s->lock_fd = open(s->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (s->lock_fd < 0)
        return weir_err_set(err, WEIR_EIO, "%s: cannot make a store there: %s; choose another --store",
                            s->folder, strerror(errno));
    if (flock(s->lock_fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return weir_err_set(err, WEIR_EIO,
                            "%s: another weir is writing to this store; stop it, or choose another --store",
                            s->folder);
    return WEIR_OK;
}

static void connect_to_write(struct weir_store *s, bool create_schema) {
    if (s->failure.status)
        return;
    connect_to(s, s->path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
    /* A commit survives a crash of the process at once, and a power cut after the next checkpoint. */
    weir_db_script(
        s,
        "PRAGMA auto_vacuum = INCREMENTAL; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;"
        "PRAGMA journal_size_limit = 1048576; PRAGMA wal_autocheckpoint = 250; PRAGMA secure_delete = OFF");
    if (s->options.durable)
        weir_db_script(s, "PRAGMA synchronous = FULL");
    int64_t format = create_schema ? 1 : WEIR_DB_RUN(s, "PRAGMA user_version", "");
    if (format < 1 || format >= FORMAT)
        return;
    /* One transaction, so that a kill leaves the old format or the new one. */
    weir_db_script(s, "BEGIN IMMEDIATE");
    if (create_schema) {
        weir_db_script(s, schema);
        WEIR_DB_RUN(s, "INSERT INTO settings VALUES ('seed', ?)", "i", (int64_t)s->options.seed);
    }
    for (; format < FORMAT; format++)
        weir_db_script(s, migrations[format]);
    weir_db_script(s, "COMMIT");
}

static int open_store(struct weir_store *s, struct weir_err *err) {
    struct stat status;
    if (s->options.writing && take_lock(s, err) != WEIR_OK)
        return err->status;
    bool exists = stat(s->path, &status) == 0;
    if (!exists && errno == EACCES)
        return weir_err_set(err, WEIR_EIO, "%s: %s; run as the store's owner, or in its group", s->path,
                            strerror(errno));
    bool has_schema = exists && check_existing(s, status.st_size);
    if (s->options.writing)
        connect_to_write(s, !has_schema);
    else if (!has_schema && !s->failure.status)
        return weir_err_set(
            err, WEIR_EIO,
            "%s: there is no store; 'weir monitor', 'weir index' and 'weir analyze --store' make one",
            s->folder);
    if (s->failure.status)
        *err = s->failure;
    return s->failure.status;
}

int weir_store_open(struct weir_store **out, const struct weir_store_options *options, struct weir_err *err) {
    struct weir_store *s = calloc(1, sizeof *s);
    if (!s)
        return weir_err_no_memory(err);
    *s = (struct weir_store){.options = *options, .folder = strdup(options->folder), .lock_fd = -1};
    /* "./" keeps SQLite from reading a folder name that begins with "file:" as a URI. */
    s->path = sqlite3_mprintf("%s%s/" WEIR_STORE_FILE, strncmp(options->folder, "file:", 5) == 0 ? "./" : "",
                              options->folder);
    int rc = s->folder && s->path ? open_store(s, err) : weir_err_no_memory(err);
    if (rc == WEIR_OK)
        *out = s;
    else
        weir_store_close(s);
    return rc;
}

void weir_store_close(struct weir_store *s) {
    if (!s)
        return;
    disconnect(s);
    weir_arena_close(&s->accounts.arena);
    if (s->lock_fd >= 0)
        close(s->lock_fd);
    free(s->folder);
    sqlite3_free(s->path);
    free(s);
}

uint64_t weir_store_seed(const struct weir_store *s) {
    return s->options.seed;
}

const char *weir_store_folder(const struct weir_store *s) {
    return s->folder;
}

uint64_t weir_store_size(struct weir_store *s) {
    return (uint64_t)WEIR_DB_RUN(s,
                                 "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, "
                                 "pragma_freelist_count, pragma_page_size",
                                 "");
}
