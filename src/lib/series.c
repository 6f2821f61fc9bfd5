/* The public API of the Holt-Winters forecast (weir/series.h). */
#include "lib/sketch_type.h"
#include "stats/holt_winters.h"

static bool complete_options(union weir_any_options *any) {
    return any->series.season <= 1 << 24;
}

static void init(void *state, struct weir_arena *arena, const union weir_any_options *any) {
    *(struct weir_forecast *)state = (struct weir_forecast){
        (uint32_t)any->series.season, weir_arena_alloc(arena, any->series.season, sizeof(float))};
}

static void reset(struct weir_sketch *s) {
    struct weir_forecast *f = s->state;
    memset(f->seasons, 0, f->period * sizeof *f->seasons);
    *f = (struct weir_forecast){f->period, f->seasons};
}

static void wire(struct weir_sketch *s, struct weir_wire *w) {
    weir_forecast_wire(s->state, w);
}

const struct weir_sketch_ops weir_series_sketch = {
    .options_size = sizeof(struct weir_series_options),
    .state_size = sizeof(struct weir_forecast),
    .complete_options = complete_options,
    .init = init,
    .reset = reset,
    .wire = wire,
};

int weir_series_new(struct weir_sketch **out, const struct weir_series_options *options) {
    return weir_sketch_make(out, &weir_series_sketch, options, SIZE_MAX);
}

int weir_series_add(struct weir_sketch *s, const struct weir_estimate *values, size_t n,
                    struct weir_series_step *out) {
    struct weir_forecast *f = weir_sketch_state(s, &weir_series_sketch);
    for (size_t i = 0; f && i < n; i++) {
        struct weir_forecast_error x = weir_forecast_step(f, (double)values[i].low, (double)values[i].high);
        out[i] = (struct weir_series_step){x.forecast, x.low, x.high, x.is_change};
    }
    return f ? WEIR_OK : WEIR_EUSAGE;
}
