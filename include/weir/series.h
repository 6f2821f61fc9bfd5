/* Holt-Winters change detection on a series that is known only within bounds (Zhang, Singh, Sen, Duffield,
 * Lund). */
#ifndef WEIR_SERIES_H
#define WEIR_SERIES_H

#include <weir/sketch.h>

#ifdef __cplusplus
extern "C" {
#endif

struct weir_series_options {
    uint64_t size;
    uint64_t season; /* in steps; none */
};

struct weir_series_step {
    double forecast;
    double low, high;   /* the true value less the true forecast lies between these */
    uint64_t is_change; /* all of that range lies over five usual deviations from zero */
};

/* It does not merge. */
int weir_series_new(struct weir_sketch **out, const struct weir_series_options *options);

/* Takes the next `n` values, and says how each compares with its forecast. The first twelve are never
 * changes. */
int weir_series_add(struct weir_sketch *s, const struct weir_estimate *values, size_t n,
                    struct weir_series_step *out);

#ifdef __cplusplus
}
#endif

#endif
