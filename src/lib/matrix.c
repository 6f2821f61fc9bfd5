/* The public API of the databrick (weir/matrix.h). */
#include "lib/sketch_type.h"
#include "sketch/databrick.h"

_Static_assert((int)WEIR_MATRIX_BINS == (int)WEIR_BINS, "the public matrix is a databrick");

static bool complete_options(union weir_any_options *any) {
    return any->matrix.key_size && any->matrix.key_size % 2 == 0 &&
           any->matrix.key_size <= WEIR_LARGEST_KEY_SIZE;
}

static void reset(struct weir_sketch *s) {
    weir_databrick_reset(s->state);
}

static int merge(struct weir_sketch *s, struct weir_sketch *other) {
    weir_databrick_merge(s->state, other->state);
    return WEIR_OK;
}

static void wire(struct weir_sketch *s, struct weir_wire *w) {
    weir_databrick_wire(s->state, w);
}

const struct weir_sketch_ops weir_matrix_sketch = {
    .options_size = sizeof(struct weir_matrix_options),
    .state_size = sizeof(struct weir_databrick),
    .complete_options = complete_options,
    .reset = reset,
    .merge = merge,
    .wire = wire,
};

int weir_matrix_new(struct weir_sketch **out, const struct weir_matrix_options *options) {
    return weir_sketch_make(out, &weir_matrix_sketch, options, SIZE_MAX);
}

static unsigned bin_at(const struct weir_sketch *s, const void *addresses, size_t i) {
    return weir_databrick_bin(
        weir_key_hash(addresses, i, s->options.matrix.key_size / 2, s->options.matrix.seed));
}

int weir_matrix_add(struct weir_sketch *s, const void *keys, const uint64_t *weights, size_t n) {
    struct weir_databrick *b = weir_sketch_state(s, &weir_matrix_sketch);
    for (size_t i = 0; b && i < n; i++)
        weir_databrick_add(b, bin_at(s, keys, 2 * i + 1), bin_at(s, keys, 2 * i),
                           (struct weir_volume){weights ? weights[i] : 1, 0});
    return b ? WEIR_OK : WEIR_EUSAGE;
}

int weir_matrix_bin(const struct weir_sketch *s, const void *address) {
    return weir_sketch_state(s, &weir_matrix_sketch) ? (int)bin_at(s, address, 0) : WEIR_EUSAGE;
}

int weir_matrix_cells(const struct weir_sketch *s, uint64_t cells[WEIR_MATRIX_BINS * WEIR_MATRIX_BINS]) {
    const struct weir_databrick *b = weir_sketch_state(s, &weir_matrix_sketch);
    for (unsigned i = 0; b && i < WEIR_BINS * WEIR_BINS; i++)
        cells[i] = b->cells[i / WEIR_BINS][i % WEIR_BINS].bytes;
    return b ? WEIR_OK : WEIR_EUSAGE;
}
