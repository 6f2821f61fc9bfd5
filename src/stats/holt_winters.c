#include "stats/holt_winters.h"

#include <math.h>
#include <stddef.h>

#define ALPHA 0.5           /* smoothing of the level */
#define BETA 0.25           /* smoothing of the trend */
#define GAMMA 0.1           /* smoothing of the seasons */
#define DEVIATION_GAIN 0.05 /* smoothing of the mean deviation */
#define CHANGE_DEVIATIONS 5 /* an error of more mean deviations is a change */

static void smooth(double *level, double *trend, double x) {
    double next = ALPHA * x + (1 - ALPHA) * (*level + *trend);
    *trend = BETA * (next - *level) + (1 - BETA) * *trend;
    *level = next;
}

/* The forecast's uncertainty that comes from the bounds of past values. */
static double inherited_error(const struct weir_forecast *f) {
    double level = 0, trend = 0, sum = 0;
    for (uint64_t ago = 1; ago <= WEIR_FORECAST_HISTORY; ago++) {
        smooth(&level, &trend, ago == 1);
        sum += fabs(level + trend) * f->half_widths[(f->steps - ago) % WEIR_FORECAST_HISTORY];
    }
    return sum;
}

/* Returns this step's seasonal term. Returns NULL during the first cycle, whose values become the terms. */
static float *season_for(struct weir_forecast *f, double x) {
    if (f->steps < f->period)
        f->seasons[f->steps] = (float)x;
    if (f->steps == f->period && f->period)
        f->level = f->trend = 0;
    return f->period && f->steps >= f->period ? &f->seasons[f->steps % f->period] : NULL;
}

struct weir_forecast_error weir_forecast_step(struct weir_forecast *f, double low, double high) {
    double x = (low + high) / 2, half_width = (high - low) / 2;
    if (f->steps == 0) {
        f->level = x;
        for (unsigned i = 0; i < WEIR_FORECAST_HISTORY; i++)
            f->half_widths[i] = half_width;
    }
    float none = 0, *season = season_for(f, x);
    season = season ? season : &none;
    double forecast = f->level + f->trend + *season, error = x - forecast,
           margin = half_width + inherited_error(f);
    bool is_change =
        f->steps >= WEIR_FORECAST_WARM_UP && fabs(error) - margin > CHANGE_DEVIATIONS * f->deviation;

    smooth(&f->level, &f->trend, x - *season);
    if (f->period) /* a running mean of the cycles so far, until GAMMA adapts faster */
        *season += (float)(fmax(GAMMA, 2 / (1 + (double)f->steps / f->period)) * (x - f->level - *season));
    if (f->steps > 0)
        f->deviation += fmax(DEVIATION_GAIN, 1 / (double)f->steps) * (fabs(error) - f->deviation);
    f->half_widths[f->steps++ % WEIR_FORECAST_HISTORY] = half_width;
    return (struct weir_forecast_error){forecast, error - margin, error + margin, is_change};
}

void weir_forecast_wire(struct weir_forecast *f, struct weir_wire *w) {
    WEIR_WIRE(w, f->steps);
    WEIR_WIRE_REAL(w, f->level);
    WEIR_WIRE_REAL(w, f->trend);
    WEIR_WIRE_REAL(w, f->deviation);
    for (unsigned i = 0; i < WEIR_FORECAST_HISTORY; i++)
        WEIR_WIRE_REAL(w, f->half_widths[i]);
    for (uint32_t i = 0; i < f->period; i++)
        WEIR_WIRE_REAL(w, f->seasons[i]);
}
