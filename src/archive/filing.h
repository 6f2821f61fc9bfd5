/* Adds the traffic of files to a store: all of it or none, and none of it twice. */
#pragma once

#include "input/paths.h"
#include "store/catalog.h"
#include "store/window.h"

/* All zeros is a closed one. */
struct weir_filing {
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
int weir_filing_open(struct weir_filing *f, const struct weir_store_options *options, struct weir_err *err);
void weir_filing_close(struct weir_filing *f);

/* Fills in `fresh`. A capture counts as another content when it is read for its `exports`. */
int weir_filing_choose(struct weir_filing *f, const struct weir_paths *paths, bool exports,
                       struct weir_err *err);

/* A pipe can be known only by its records, so it must be shown them all. */
void weir_filing_see(struct weir_filing *f, const struct weir_record *records, size_t n);
int weir_filing_add(struct weir_filing *f, const struct weir_stored_window *window,
                    const struct weir_findings *findings, struct weir_err *err);
int weir_filing_commit(struct weir_filing *f, struct weir_err *err);
