/*
 * The thread that writes to the store, so that a slow or full disk holds nothing else up. What cannot be
 * written waits in a bounded queue, and what does not fit there is counted. Any thread may queue data, which
 * is copied.
 */
#pragma once

#include "model/status.h"
#include "os/lock.h"
#include "os/work_queue.h"
#include "store/sqlite/file_catalog.h"
#include "store/sqlite/stored_window.h"

enum {
    WEIR_STORE_WRITER_LOSSES = 5 /* kinds of item that can be lost */
};

struct weir_store_writer {
    struct weir_store *store; /* borrowed; no other thread uses it until the writer stops */
    struct weir_notices notices;
    struct weir_work_queue *queue;
    bool blocking;
    int64_t now;  /* the end of the last window written */
    bool failing; /* the last transaction failed; other threads may read this once the writer has stopped */
    struct weir_err maintenance_error;             /* of the last roll-up and retention */
    struct weir_lock lock;                         /* guards the rest */
    double next_warning[WEIR_STORE_WRITER_LOSSES]; /* in seconds of weir_time_monotonic */
    struct weir_store_status status;
};

/* If `blocking`, a full queue makes callers wait for the disk. Returns false without memory. */
bool weir_store_writer_start(struct weir_store_writer *s, struct weir_store *store,
                             struct weir_notices notices, bool blocking);

/* Writes what is queued, rolls it up, and ends the thread. Does nothing if the writer is not running. */
void weir_store_writer_stop(struct weir_store_writer *s);

void weir_store_writer_window(struct weir_store_writer *s, const struct weir_stored_window *window);
void weir_store_writer_incident(struct weir_store_writer *s, const struct weir_incident *incident);
void weir_store_writer_file(struct weir_store_writer *s, const struct weir_file_summary *file);

/* Callbacks, whose `context` is the writer. The first drops the spooled windows up to `number`. */
void weir_store_writer_uploaded(void *context, uint64_t number);
void weir_store_writer_value(void *context, const char *key, struct weir_cur value);
void weir_store_writer_evidence(void *context, uint64_t incident, struct weir_cur pcap);

/* A call to make, on the writer's thread, once all that was queued before it is committed. */
struct weir_store_receipt {
    void (*stored)(void *context, uint64_t number);
    void *context;
    uint64_t number;
};

void weir_store_writer_confirm(struct weir_store_writer *s, struct weir_store_receipt receipt);

struct weir_store_status weir_store_writer_status(struct weir_store_writer *s);
