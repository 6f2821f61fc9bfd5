#include "sketch/databrick.h"

#include <string.h>

void weir_databrick_reset(struct weir_databrick *b) {
    for (unsigned row = 0; row < WEIR_BINS; row++)
        if (b->row_used[row])
            memset(b->cells[row], 0, sizeof b->cells[row]);
    memset(b->row_used, 0, sizeof b->row_used);
}

void weir_databrick_merge(struct weir_databrick *b, const struct weir_databrick *other) {
    for (unsigned row = 0; row < WEIR_BINS; row++) {
        if (!other->row_used[row])
            continue;
        for (unsigned column = 0; column < WEIR_BINS; column++)
            weir_volume_add(&b->cells[row][column], other->cells[row][column]);
        b->row_used[row] = true;
    }
}

void weir_databrick_sums(const struct weir_databrick *b, struct weir_volume dst[WEIR_BINS],
                         struct weir_volume src[WEIR_BINS]) {
    memset(dst, 0, WEIR_BINS * sizeof *dst);
    memset(src, 0, WEIR_BINS * sizeof *src);
    for (unsigned row = 0; row < WEIR_BINS; row++)
        for (unsigned column = 0; b->row_used[row] && column < WEIR_BINS; column++) {
            weir_volume_add(&dst[row], b->cells[row][column]);
            weir_volume_add(&src[column], b->cells[row][column]);
        }
}

void weir_databrick_wire(struct weir_databrick *b, struct weir_wire *w) {
    for (unsigned row = 0; row < WEIR_BINS; row++) {
        uint64_t used[WEIR_BINS / 64] = {0};
        WEIR_WIRE(w, b->row_used[row]);
        if (!b->row_used[row])
            continue;
        for (unsigned column = 0; column < WEIR_BINS && !w->reading; column++)
            used[column / 64] |= (uint64_t)(b->cells[row][column].bytes || b->cells[row][column].packets)
                                 << column % 64;
        weir_wire_words(w, used, WEIR_LEN(used));
        for (unsigned column = 0; column < WEIR_BINS; column++)
            if (used[column / 64] >> column % 64 & 1)
                weir_wire_volume(w, &b->cells[row][column]);
    }
}
