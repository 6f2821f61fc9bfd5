/* The public API of AMON's detectors (weir/matrix.h). */
#include "lib/sketch_type.h"
#include "stats/connectivity_graph.h"
#include "stats/heavy_tail.h"

struct state {
    struct side {
        struct weir_volume_history volume;
        struct weir_degrees degrees;
    } sides[2];
    struct weir_share_table shares;
    uint64_t cells[WEIR_MATRIX_BINS * WEIR_MATRIX_BINS];
};

static bool complete_options(union weir_any_options *any) {
    struct weir_detectors_options *o = &any->detectors;
    WEIR_DEFAULT(o->frechet_level, 0.95);
    WEIR_DEFAULT(o->chart_deviations, 3);
    WEIR_DEFAULT(o->connectivity_level, 0.9999);
    return o->frechet_level >= 0.01 && o->frechet_level < 1 && o->chart_deviations > 0 &&
           o->connectivity_level >= 0.01 && o->connectivity_level < 1 - 1e-12;
}

static void init(void *state, struct weir_arena *arena, const union weir_any_options *any) {
    (void)arena, (void)any;
    ((struct state *)state)->shares.n = WEIR_MATRIX_BINS;
    ((struct state *)state)->shares.k = WEIR_TOP_BINS;
}

static void reset(struct weir_sketch *s) {
    memset(((struct state *)s->state)->sides, 0, 2 * sizeof(struct side));
}

static void wire(struct weir_sketch *s, struct weir_wire *w) {
    for (struct side *side = ((struct state *)s->state)->sides, *end = side + 2; side < end; side++) {
        WEIR_WIRE_REAL(w, side->volume.tail.alpha);
        WEIR_WIRE_REAL(w, side->volume.tail.scale);
        WEIR_WIRE_REAL(w, side->volume.chart);
        WEIR_WIRE_REAL(w, side->degrees.mean);
        WEIR_WIRE_REAL(w, side->degrees.deviation);
    }
}

const struct weir_sketch_ops weir_detectors_sketch = {
    .options_size = sizeof(struct weir_detectors_options),
    .state_size = sizeof(struct state),
    .complete_options = complete_options,
    .init = init,
    .reset = reset,
    .wire = wire,
};

int weir_detectors_new(struct weir_sketch **out, const struct weir_detectors_options *options) {
    return weir_sketch_make(out, &weir_detectors_sketch, options, SIZE_MAX);
}

static void detect_side(struct state *d, const struct weir_detectors_options *o, unsigned is_dst,
                        const struct weir_graph *graph, bool hold, struct weir_judgement *out) {
    struct side *side = &d->sides[is_dst];
    struct weir_degrees degrees = side->degrees;
    struct weir_graph shared;
    struct weir_volume_result result;
    double bins[WEIR_MATRIX_BINS] = {0},
           degree_threshold = weir_degrees_threshold(&degrees, graph, o->connectivity_level);
    for (unsigned i = 0; i < WEIR_MATRIX_BINS * WEIR_MATRIX_BINS; i++)
        bins[is_dst ? i / WEIR_MATRIX_BINS : i % WEIR_MATRIX_BINS] += (double)d->cells[i];
    bool enough = weir_volume_detect(&side->volume, &d->shares, bins, o->frechet_level, hold, &result);
    side->degrees = hold ? side->degrees : degrees;
    weir_graph_shared(graph, &shared);
    *out = (struct weir_judgement){enough ? side->volume.tail.alpha : 0,
                                   weir_graph_clique(&shared, WEIR_CLIQUE_STEPS)};
    for (unsigned bin = 0; bin < WEIR_MATRIX_BINS; bin++)
        out->flags[bin] =
            (uint8_t)((enough && bins[bin] > result.threshold ? WEIR_FLAG_FRECHET : 0) |
                      (weir_graph_degree(graph, bin) > degree_threshold ? WEIR_FLAG_CONNECTIVITY : 0));
    if (enough && result.deviations > o->chart_deviations)
        out->flags[result.largest] |= WEIR_FLAG_RELATIVE_VOLUME;
}

int weir_detectors_judge(struct weir_sketch *s, const struct weir_sketch *matrix, int hold,
                         struct weir_judgement out[2]) {
    struct state *d = weir_sketch_state(s, &weir_detectors_sketch);
    struct weir_graph graphs[2];
    if (!d || weir_matrix_cells(matrix, d->cells) != WEIR_OK)
        return WEIR_EUSAGE;
    weir_graph_of_largest(d->cells, WEIR_GRAPH_CELLS, &graphs[1], &graphs[0]);
    for (unsigned is_dst = 0; is_dst < 2; is_dst++)
        detect_side(d, &s->options.detectors, is_dst, &graphs[is_dst], hold, &out[is_dst]);
    return WEIR_OK;
}
