/*
 * A distinct counter small enough to keep one per table entry, after the triggered bitmap of Estan, Varghese
 * and Fisk. It lists its first 32 hashes, and so is exact and can merge; the 33rd turns the same bytes into a
 * multiresolution bitmap with a standard error of 10%, up to 5 million keys. A zeroed struct is empty.
 */
#pragma once

#include <stdint.h>

#include "base/estimate.h"
#include "base/wire_format.h"

enum {
    WEIR_TRIGGER = 32
};

struct weir_triggered {
    uint32_t listed; /* the number of hashes; above WEIR_TRIGGER once `bitmap` is in use */
    union {
        uint32_t hashes[WEIR_TRIGGER];
        uint64_t bitmap[WEIR_TRIGGER / 2];
    };
};

void weir_triggered_add(struct weir_triggered *t, uint32_t hash);
void weir_triggered_merge(struct weir_triggered *t, const struct weir_triggered *other);
struct weir_estimate weir_triggered_count(const struct weir_triggered *t);
void weir_triggered_wire(struct weir_triggered *t, struct weir_wire *w);
