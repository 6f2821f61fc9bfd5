/*
 * AMON's databrick: traffic by hashed destination (row) and hashed source (column). A flood is a heavy row, a
 * scan a full column. The cells are exact and merge by adding. A databrick takes 256 KiB; a zeroed struct is
 * empty.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/volume.h"
#include "base/wire_format.h"

enum {
    WEIR_BINS = 128
};

struct weir_databrick {
    struct weir_volume cells[WEIR_BINS][WEIR_BINS];
    bool row_used[WEIR_BINS];
};

/* The bin of an address with this hash. */
static inline unsigned weir_databrick_bin(uint64_t hash) {
    return (unsigned)(hash >> 57);
}

static inline void weir_databrick_add(struct weir_databrick *b, unsigned dst, unsigned src,
                                      struct weir_volume v) {
    weir_volume_add(&b->cells[dst][src], v);
    b->row_used[dst] = true;
}

void weir_databrick_reset(struct weir_databrick *b);
void weir_databrick_merge(struct weir_databrick *b, const struct weir_databrick *other);

void weir_databrick_wire(struct weir_databrick *b, struct weir_wire *w);

/* The row sums and the column sums: the paper's destination and source arrays. */
void weir_databrick_sums(const struct weir_databrick *b, struct weir_volume dst[WEIR_BINS],
                         struct weir_volume src[WEIR_BINS]);
