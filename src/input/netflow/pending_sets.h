/* Sets of data that came before their template, or before the rate of their sampler. */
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

/* All zeros is an empty one. The oldest stands first. */
struct weir_pending_sets {
    struct weir_pending_set *first, *last;
    size_t bytes;
};

/* False without memory. It may go over the limit, which its owner then restores. */
bool weir_pending_sets_add(struct weir_pending_sets *w, const struct weir_message *m, uint16_t id,
                           struct weir_cur set);

/* Takes out the one after `before`, or the first if that is NULL. To be freed with free(). */
struct weir_pending_set *weir_pending_sets_take(struct weir_pending_sets *w, struct weir_pending_set *before);
