/*
 * The thread that writes to the store, so that a slow or full disk holds nothing else up. What cannot be
 * written waits, up to a limit. Any thread may hand it things; it copies them.
 */
#pragma once

#include "model/status.h"
#include "os/lock.h"
#include "os/work_queue.h"
#include "store/sqlite/file_catalog.h"
#include "store/sqlite/stored_window.h"

struct weir_store_writer {
    struct weir_store *store; /* lent, and no other thread's until the end */
    struct weir_notices notices;
    struct weir_work_queue *mailbox;
    int64_t now;
    struct weir_lock gate; /* guards the status */
    struct weir_store_status status;
};

/* If it is `patient`, senders wait for the disk. False without memory. */
bool weir_store_writer_start(struct weir_store_writer *s, struct weir_store *store,
                             struct weir_notices notices, bool patient);

/* Writes what is left, and rolls it up. All zeros needs no stopping. */
void weir_store_writer_stop(struct weir_store_writer *s);

void weir_store_writer_window(struct weir_store_writer *s, const struct weir_stored_window *window);
void weir_store_writer_incident(struct weir_store_writer *s, const struct weir_incident *incident);
void weir_store_writer_file(struct weir_store_writer *s, const struct weir_file_summary *file);
void weir_store_writer_uploaded(void *scribe, uint64_t number);
void weir_store_writer_value(void *scribe, const char *key, struct weir_cur value);
void weir_store_writer_evidence(void *scribe, uint64_t incident, struct weir_cur pcap);

struct weir_store_status weir_store_writer_status(struct weir_store_writer *s);
