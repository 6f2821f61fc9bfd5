/*
 * Holt-Winters forecasts of a series that is known only within bounds (Zhang et al.). The recurrence runs on
 * midpoints, and the bounds of past values are weighted by its impulse response: pushed through the
 * recurrence itself, they would grow without limit.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/wire_format.h"

enum {
    WEIR_FORECAST_HISTORY = 32, /* steps; older bounds have a negligible effect */
    WEIR_FORECAST_WARM_UP = 12, /* steps before the first change can be reported */
};

/* Start zeroed. For seasons, set `period` in steps and point `seasons` at that many zeroed floats. */
struct weir_forecast {
    uint32_t period;
    float *seasons;
    uint64_t steps;
    double level, trend, deviation;
    double half_widths[WEIR_FORECAST_HISTORY];
};

struct weir_forecast_error {
    double forecast;
    double low, high; /* bounds on the true value minus the true forecast */
    bool is_change;   /* low..high is over five smoothed mean deviations away from zero */
};

/* Adds the next value, known to lie in low..high, and returns how it compares with its forecast. */
struct weir_forecast_error weir_forecast_step(struct weir_forecast *f, double low, double high);

/* Writes or reads everything except `period`, which the caller sets. */
void weir_forecast_wire(struct weir_forecast *f, struct weir_wire *w);
