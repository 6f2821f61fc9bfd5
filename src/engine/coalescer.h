/*
 * Folds the packets of one flow into one record, so that the analyses run once for several packets.
 *
 * Records are folded in place, in the batch that the analyses will read, and so keep the order in which their
 * flows appeared. A flow has one record in a batch, whether its packets came singly or partly folded.
 */
#pragma once

#include "base/arena.h"
#include "model/batch.h"

struct weir_coalescer {
    uint32_t *index; /* each slot: 8 bits of hash, then a record's number */
    uint32_t mask;
    uint32_t capacity;   /* records in a batch */
    uint32_t base;       /* a record's number is this plus its position in the batch */
    uint32_t open, next; /* the records with these numbers take further packets; any lower slot is free */
    bool forgets;        /* `open` must move past the batch's records */
    bool has_folded;     /* some of the last records, so the next ones are worth prefetching for */
    uint64_t salt;       /* random for each run, against hash flooding; no result depends on it */
};

/* `capacity` is a power of two, at most 65,536. A lack of memory sets the arena's `exhausted`. */
void weir_coalescer_init(struct weir_coalescer *c, struct weir_arena *arena, uint32_t capacity);

/* Returns how many of the records it took, which is fewer than `n` only if the batch is full. The records may
 * lie in the batch, right after its last. */
size_t weir_coalescer_add(struct weir_coalescer *c, struct weir_batch *batch,
                          const struct weir_record *records, size_t n);

/* No later record folds into those that the batch has now. */
void weir_coalescer_forget(struct weir_coalescer *c);
