/* Records on their way from the threads that read to the one that feeds the engine. */
#pragma once

#include "model/record.h"
#include "os/lock.h"

enum {
    WEIR_QUEUE_RECORDS = 65536
};

struct weir_queue {
    struct weir_lock gate; /* guards the rest */
    uint64_t taken, added;
    struct weir_losses losses; /* so far */
    struct weir_record records[WEIR_QUEUE_RECORDS];
};

/* NULL without memory. Free it with free(). */
struct weir_queue *weir_queue_new(void);

/* Waits for room: what is then lost is lost in the kernel, which counts it. Clears `losses`. */
void weir_queue_add(struct weir_queue *q, const struct weir_record *records, size_t n,
                    struct weir_losses *losses);

/* Lends the oldest records. While they are few, it first waits up to `seconds` for more. */
size_t weir_queue_peek(struct weir_queue *q, double seconds, struct weir_record **records);

/* Gives back the first `n` of them. */
void weir_queue_consume(struct weir_queue *q, size_t n);
struct weir_losses weir_queue_losses(struct weir_queue *q);
size_t weir_queue_length(struct weir_queue *q);
