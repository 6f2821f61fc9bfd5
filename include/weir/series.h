/*
 * Holt-Winters change detection on a series that is known only within bounds (Zhang, Singh, Sen, Duffield and
 * Lund).
 */
#ifndef WEIR_SERIES_H
#define WEIR_SERIES_H

#include <weir/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

struct weir_series_options {
    uint64_t size;
    uint64_t season; /* length of a seasonal cycle, in steps; default none */
};

struct weir_series_step {
    double forecast;
    double low, high;   /* bounds on the true value minus the true forecast */
    uint64_t is_change; /* low..high is over five smoothed mean deviations away from zero */
};

/* Creates a forecaster. Forecasters cannot be merged. */
int weir_series_new(struct weir_sketch **out, const struct weir_series_options *options);

/* Adds the next `n` values and compares each with its forecast. The first 12 values are never changes. */
int weir_series_add(struct weir_sketch *s, const struct weir_estimate *values, size_t n,
                    struct weir_series_step *out);

#ifdef __cplusplus
}
#endif

#endif
