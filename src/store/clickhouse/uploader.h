/*
 * Uploads a store's spool to ClickHouse, in order. A window that is sent twice counts once, so every failure
 * is simply retried.
 */
#pragma once

#include "model/status.h"
#include "os/lock.h"
#include "store/clickhouse/tables.h"

/* Initialise to zeros. Then open `clickhouse`, and set the other public members. */
struct weir_uploader {
    struct weir_clickhouse clickhouse;
    const char *sensor;
    struct weir_notices notices;
    /* Called after an upload: the windows up to `number` may be deleted from the spool. */
    void (*on_uploaded)(void *context, uint64_t number);
    void *context;

    /* The rest is private. */
    struct weir_store *store;
    struct weir_insert_batch rows;
    uint64_t last_uploaded; /* number of the last window that ClickHouse has */
    uint64_t last_batched;  /* number of the last window in `rows` */
    uint64_t batched;       /* how many windows are in `rows` */
    uint64_t source;        /* the store's id in ClickHouse */
    pthread_t thread;
    bool running;
    struct weir_lock lock; /* guards the members below */
    bool stopping, stopped;
    struct weir_target_status status;
};

/* Opens a read-only handle of its own on the store in `folder`. Close the uploader even after a failure. */
int weir_uploader_open(struct weir_uploader *u, const char *folder, struct weir_err *err);

/* Uploads every waiting window, on the calling thread. */
int weir_uploader_flush(struct weir_uploader *u, struct weir_err *err);

/* Starts a thread that keeps uploading. Returns false if the thread cannot be created. */
bool weir_uploader_start(struct weir_uploader *u);
struct weir_target_status weir_uploader_status(struct weir_uploader *u);

/* Stops the thread, if any, after at most `seconds` for a last upload, and closes the store. */
void weir_uploader_close(struct weir_uploader *u, double seconds);
