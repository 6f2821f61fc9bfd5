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
    WEIR_FORECAST_MEMORY = 32,  /* earlier bounds no longer matter */
    WEIR_FORECAST_SILENCE = 12, /* steps before the first change can be told */
};

/* Starts as zeros. For seasons, set `period` and lend that many zeroed `seasons`. */
struct weir_forecast {
    uint32_t period;
    float *seasons;
    uint64_t steps;
    double level, trend, deviation;
    double half_widths[WEIR_FORECAST_MEMORY];
};

struct weir_forecast_error {
    double forecast;
    double low, high; /* the true value less the true forecast lies between these */
    bool is_change;   /* all of that range lies over five usual deviations from zero */
};

struct weir_forecast_error weir_forecast_step(struct weir_forecast *f, double low, double high);

/* All but its period. */
void weir_forecast_wire(struct weir_forecast *f, struct weir_wire *w);
