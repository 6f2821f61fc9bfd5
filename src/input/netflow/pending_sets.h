/* A queue of data sets that came before their template, or before the rate of their sampler. */
#pragma once

#include "input/netflow/message.h"

enum {
    WEIR_PENDING_SETS_BYTES = 2 << 20
};

struct weir_pending_set {
    struct weir_pending_set *next;
    struct weir_message message;
    uint16_t id;
    size_t size;
    uint8_t data[];
};

/* Oldest first. A zeroed queue is empty. */
struct weir_pending_sets {
    struct weir_pending_set *first, *last;
    size_t bytes;
};

/* Appends a copy of `set`; false without memory. The caller enforces WEIR_PENDING_SETS_BYTES afterwards. */
bool weir_pending_sets_add(struct weir_pending_sets *queue, const struct weir_message *m, uint16_t id,
                           struct weir_cur set);

/* Removes and returns the set after `before`, or the first set if `before` is NULL. Free it with free(). */
struct weir_pending_set *weir_pending_sets_take(struct weir_pending_sets *queue,
                                                struct weir_pending_set *before);
