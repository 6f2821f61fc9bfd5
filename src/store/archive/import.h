/* Imports the traffic of files into a store, in one transaction. Content that the store has is skipped. */
#pragma once

#include "input/files/paths.h"
#include "store/sqlite/file_catalog.h"
#include "store/sqlite/stored_window.h"

/* All zeros is a closed import. */
struct weir_import {
    struct weir_store *store;
    bool uploads;                /* set by the caller: spool the windows for ClickHouse */
    uint64_t salt;               /* set by the caller: distinguishes this sensor from others */
    struct weir_paths new_files; /* the files that must be read */
    size_t known_files;          /* how many files the store has already, in whole or in part */
    bool has_pipe;               /* an input can be read only once */
    bool pipe_known;             /* the piped records turned out to be in the store already */

    /* The rest is private. */
    struct weir_content *contents; /* one for each file that must be read */
    struct weir_content piped;     /* the hash of the piped records; `size` is their number */
    int64_t end;                   /* of the last window */
};

/*
 * Opens the store and begins the transaction. Close the import even after a failure. Closing without a commit
 * leaves the store unchanged.
 */
int weir_import_open(struct weir_import *import, const struct weir_store_options *options,
                     struct weir_err *err);
void weir_import_close(struct weir_import *import);

/*
 * Selects the files in `paths` that must be read. A capture that is read for its flow `exports` counts as
 * different content from the same capture read as packets.
 */
int weir_import_select_files(struct weir_import *import, const struct weir_paths *paths, bool exports,
                             struct weir_err *err);

/* Pass every record here: a pipe cannot be hashed in advance, so it is recognised by its records. */
void weir_import_hash_records(struct weir_import *import, const struct weir_record *records, size_t n);

/* Stores a closed window and its incidents. */
int weir_import_add(struct weir_import *import, const struct weir_stored_window *window,
                    const struct weir_findings *findings, struct weir_err *err);

/* Records the imported contents and commits. Rolls back instead if the piped records were imported before. */
int weir_import_commit(struct weir_import *import, struct weir_err *err);
