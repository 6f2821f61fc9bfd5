/*
 * The store: a folder with one SQLite database in WAL mode. One program writes to it at a time, and any
 * number read meanwhile. A handle belongs to one thread at a time.
 */
#pragma once

#include <limits.h>

#include "analysis/stored_summary.h"

#define WEIR_STORE_FILE "weir.db"
#define WEIR_EVIDENCE_FOLDER "evidence"
#define WEIR_FLOWS_FOLDER "flows"

/* With an incident's id, the key of a value that says that every alert target knows of the incident. */
#define WEIR_TOLD_ALL_KEYS "told-all/"

enum {
    WEIR_TIERS = 4 /* windows, 5 minutes, hours, days */
};

struct weir_store_options {
    const char *folder;
    bool writing;
    bool immutable;                /* for a reader: ignore the write-ahead log, and so touch no file */
    bool durable;                  /* for a writer: each commit waits for the disk */
    uint64_t seed;                 /* hash key, for a new store */
    bool seed_required;            /* refuse an existing store with another seed */
    uint64_t size;                 /* limit on the database, in bytes */
    int64_t retention[WEIR_TIERS]; /* how long each tier is kept, in nanoseconds */
};

struct weir_store;

/*
 * Opens a store. A writer creates it if need be, and migrates an older format; a reader takes that as it is.
 * A newer or damaged store is refused, and left unchanged.
 */
int weir_store_open(struct weir_store **out, const struct weir_store_options *options, struct weir_err *err);
void weir_store_close(struct weir_store *s);
uint64_t weir_store_seed(const struct weir_store *s);
const char *weir_store_folder(const struct weir_store *s);

/*
 * A transaction, inside which all reads and writes happen. After its first error, further calls do nothing,
 * and weir_store_end rolls back and returns that error. Otherwise weir_store_end commits.
 */
void weir_store_begin(struct weir_store *s);
int weir_store_end(struct weir_store *s, struct weir_err *err);

/* Ends the transaction with a rollback. */
void weir_store_cancel(struct weir_store *s);

/* Makes `err` the transaction's error, unless it has one. */
void weir_store_fail(struct weir_store *s, const struct weir_err *err);

/* Whether the transaction has had no error so far. */
bool weir_store_is_healthy(const struct weir_store *s);

/* A key-value table for state that outlives a run. An empty value deletes its key. */
void weir_store_put_value(struct weir_store *s, const char *key, struct weir_cur value);
typedef void weir_value_fn(void *context, const char *key, struct weir_cur value);
void weir_store_each_value(struct weir_store *s, const char *key_prefix, weir_value_fn *visit, void *context);

/* The totals of one window, roll-up or point of a time series. Times are in nanoseconds. */
struct weir_point {
    int64_t start, end;
    struct weir_volume volume;
    uint64_t flows;  /* summed over its windows */
    unsigned clique; /* the largest in AMON's connectivity graphs */
    uint64_t lost;   /* dropped records plus sequence gaps */
    int64_t covered; /* how much of the time from start to end its windows cover */
};

/* Adds the summary of one window. `sensor` is "" except for the per-sensor rows of a hub's store. */
void weir_store_put_summary(struct weir_store *s, const char *sensor, const struct weir_point *point,
                            struct weir_cur blob);

/* Whether a window of all sensors that begins at `start`, in nanoseconds, is stored, or may have been pruned.
 */
bool weir_store_has_window(struct weir_store *s, int64_t start);

void weir_store_put_incident(struct weir_store *s, const struct weir_incident *incident);

/*
 * Rolls up the periods that have ended by `now`, in nanoseconds, and deletes what is too old or does not fit.
 * INT64_MAX rolls up everything.
 */
void weir_store_maintain(struct weir_store *s, int64_t now);

/* Deletes the oldest data until the store fits its size limit, without rolling up. */
void weir_store_enforce_size(struct weir_store *s);

/* Returns the pages of deleted data to the file system. */
void weir_store_release_space(struct weir_store *s);

/* Writes the path of an incident's pcap file to `out`, and returns `out`. */
char *weir_evidence_path(const char *folder, uint64_t incident, char out[PATH_MAX]);

/* The bytes that the database uses, without its free pages. */
uint64_t weir_store_size(struct weir_store *s);
