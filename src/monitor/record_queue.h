/* A bounded queue of records, from the receiver's threads to the thread that feeds the engine. */
#pragma once

#include "model/record.h"
#include "os/lock.h"

enum {
    WEIR_QUEUE_RECORDS = 65536
};

struct weir_record_queue {
    struct weir_lock lock;     /* guards the rest */
    uint64_t taken, added;     /* counts of records; their difference is the queue's length */
    struct weir_losses losses; /* of all the receiver's threads, so far */
    struct weir_record records[WEIR_QUEUE_RECORDS];
};

/* NULL without memory. Free it with free(). */
struct weir_record_queue *weir_record_queue_new(void);

/*
 * Appends records, and blocks while the queue is full; input is then dropped in the kernel, which counts it.
 * Adds `losses` to the queue's total, and clears `losses`.
 */
void weir_record_queue_add(struct weir_record_queue *q, const struct weir_record *records, size_t n,
                           struct weir_losses *losses);

/*
 * Points `*records` at some of the oldest records, and returns their number. If the queue is under a quarter
 * full, it first waits up to `seconds` for more.
 */
size_t weir_record_queue_peek(struct weir_record_queue *q, double seconds, struct weir_record **records);

/* Removes the `n` oldest records. */
void weir_record_queue_consume(struct weir_record_queue *q, size_t n);
struct weir_losses weir_record_queue_losses(struct weir_record_queue *q);
size_t weir_record_queue_length(struct weir_record_queue *q);
