/* Sends a store's spool to ClickHouse, in order. What is sent twice counts once, so any failure is simply
 * tried again. */
#pragma once

#include "model/status.h"
#include "os/lock.h"
#include "store/clickhouse/tables.h"

/* Starts as zeros. Open `clickhouse`, and set the next three. */
struct weir_uploader {
    struct weir_clickhouse clickhouse;
    const char *sensor;
    struct weir_notices notices;
    void (*shipped)(void *context, uint64_t number); /* all up to this one may leave the spool */
    void *context;

    /* The rest is private. */
    struct weir_store *store;
    struct weir_rows_out rows;
    uint64_t done, taken, count, source; /* the numbers that ClickHouse has, and that are in `rows` */
    pthread_t thread;
    bool running;
    struct weir_lock gate; /* guards the rest */
    bool stopping, stopped;
    struct weir_target_status status;
};

/* It reads the store by itself. Close it either way. */
int weir_uploader_open(struct weir_uploader *s, const char *folder, struct weir_err *err);

/* Sends all that waits, on this thread. */
int weir_uploader_flush(struct weir_uploader *s, struct weir_err *err);

/* Goes on doing so on a thread of its own. False without memory. */
bool weir_uploader_start(struct weir_uploader *s);
struct weir_target_status weir_uploader_status(struct weir_uploader *s);

/* A thread gets `seconds` for a last try. */
void weir_uploader_close(struct weir_uploader *s, double seconds);
