/* Adds the traffic of files to a store: all of it or none, and none of it twice. */
#pragma once

#include "input/files/paths.h"
#include "store/sqlite/file_catalog.h"
#include "store/sqlite/stored_window.h"

/* All zeros is a closed one. */
struct weir_import {
    struct weir_store *store;
    bool ships;              /* set this to spool the windows for ClickHouse, */
    uint64_t salt;           /* and this to what tells the sensor from others */
    struct weir_paths fresh; /* what is to be read */
    size_t known;            /* files that the store has in whole or in part */
    bool has_pipe, repeated; /* what came through a pipe turned out to be known */

    /* The rest is private. */
    struct weir_content *contents, piped;
    int64_t end; /* of the last window */
};

/* Close it either way. Without a commit, that leaves the store as it was. */
int weir_import_open(struct weir_import *f, const struct weir_store_options *options, struct weir_err *err);
void weir_import_close(struct weir_import *f);

/* Fills in `fresh`. A capture counts as another content when it is read for its `exports`. */
int weir_import_choose(struct weir_import *f, const struct weir_paths *paths, bool exports,
                       struct weir_err *err);

/* A pipe can be known only by its records, so it must be shown them all. */
void weir_import_see(struct weir_import *f, const struct weir_record *records, size_t n);
int weir_import_add(struct weir_import *f, const struct weir_stored_window *window,
                    const struct weir_findings *findings, struct weir_err *err);
int weir_import_commit(struct weir_import *f, struct weir_err *err);
