/* Sets of data that came before their template, or before the rate of their sampler. */
#pragma once

#include "export/message.h"

enum {
    WEIR_WAITING_BYTES = 2 << 20
};

struct weir_held {
    struct weir_held *next;
    struct weir_message message;
    uint16_t id;
    size_t size;
    uint8_t data[];
};

/* All zeros is an empty one. The oldest stands first. */
struct weir_waiting {
    struct weir_held *first, *last;
    size_t bytes;
};

/* False without memory. It may go over the limit, which its owner then restores. */
bool weir_waiting_add(struct weir_waiting *w, const struct weir_message *m, uint16_t id, struct weir_cur set);

/* Takes out the one after `before`, or the first if that is NULL. To be freed with free(). */
struct weir_held *weir_waiting_take(struct weir_waiting *w, struct weir_held *before);
