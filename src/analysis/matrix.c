/* Who talks to whom, as a picture of fixed size: AMON's databrick. */
#include "analysis/analysis.h"

#include <stdlib.h>

#include "base/error.h"
#include "sketch/databrick.h"

static void *create(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    (void)shape;
    return weir_arena_alloc(arena, 1, sizeof(struct weir_databrick));
}

static void update(void *self, void *stream_state, const struct weir_batch *batch) {
    (void)stream_state;
    weir_batch_add_to_databrick(batch, self);
}

static void merge(void *self, void *other) {
    weir_databrick_merge(self, other);
}

static void reset(void *self) {
    weir_databrick_reset(self);
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    (void)options;
    out->matrix = malloc(sizeof *out->matrix);
    if (!out->matrix)
        return WEIR_ENOMEM;
    *out->matrix = *(const struct weir_databrick *)self;
    return WEIR_OK;
}

static void wire(void *self, struct weir_wire *w) {
    weir_databrick_wire(self, w);
}

const struct weir_analysis weir_matrix = {
    .name = "matrix",
    .create = create,
    .update = update,
    .merge = merge,
    .reset = reset,
    .report = report,
    .wire = wire,
};
