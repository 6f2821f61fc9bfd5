/*
 * The thread that writes to the store, so that a slow or full disk holds nothing else up. What cannot be
 * written waits, up to a limit. Any thread may hand it things; it copies them.
 */
#pragma once

#include "base/gate.h"
#include "base/mailbox.h"
#include "report/status.h"
#include "store/catalog.h"
#include "store/window.h"

struct weir_scribe {
    struct weir_store *store; /* lent, and no other thread's until the end */
    struct weir_notices notices;
    struct weir_mailbox *mailbox;
    int64_t now;
    struct weir_gate gate; /* guards the status */
    struct weir_store_status status;
};

/* If it is `patient`, senders wait for the disk. False without memory. */
bool weir_scribe_start(struct weir_scribe *s, struct weir_store *store, struct weir_notices notices,
                       bool patient);

/* Writes what is left, and rolls it up. All zeros needs no stopping. */
void weir_scribe_stop(struct weir_scribe *s);

void weir_scribe_window(struct weir_scribe *s, const struct weir_stored_window *window);
void weir_scribe_incident(struct weir_scribe *s, const struct weir_incident *incident);
void weir_scribe_file(struct weir_scribe *s, const struct weir_file_summary *file);
void weir_scribe_shipped(void *scribe, uint64_t number);
void weir_scribe_value(void *scribe, const char *key, struct weir_cur value);
void weir_scribe_evidence(void *scribe, uint64_t incident, struct weir_cur pcap);

struct weir_store_status weir_scribe_status(struct weir_scribe *s);
