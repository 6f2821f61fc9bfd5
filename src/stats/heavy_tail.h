/*
 * AMON's two detectors of volume. Both model the bins of an array as independent draws from a heavy tail,
 * P(X > x) ~ (scale / x)^alpha, which the max-spectrum estimates.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The parameters of the tail. All zeros means no estimate yet. */
struct weir_tail {
    double alpha, scale;
};

/*
 * Fits the tail to `n` bins, a power of two from 64 to 1,024. Returns false if over half the bins are empty:
 * too little traffic.
 */
bool weir_tail_estimate(const double *bins, size_t n, struct weir_tail *out);

/* The Frechet detector's threshold: the largest of `n` bins stays below it with probability `p0`. */
double weir_frechet_threshold(struct weir_tail tail, size_t n, double p0);

enum {
    WEIR_SHARE_ALPHAS = 15, /* 0.5, 0.75 ... 4 */
    WEIR_SHARE_DRAWS = 1000,
};

/*
 * The simulated distribution of the share of the total in the `k` largest of `n` bins, with a row for each
 * alpha. Set `n` and `k`, and zero the rest.
 */
struct weir_share_table {
    size_t n, k;
    bool simulated[WEIR_SHARE_ALPHAS]; /* a row is simulated on first use, with a fixed seed */
    float draws[WEIR_SHARE_ALPHAS][WEIR_SHARE_DRAWS];
};

/* The relative-volume detector: the probability of a share above `share`. Never exactly 0 or 1. */
double weir_share_p_value(struct weir_share_table *table, double alpha, double share);

/* That detector's EWMA control chart, for lasting events. Folds a window's p-value into `*z`, initially 0. */
void weir_chart_add(double *z, double p_value, double lambda);
double weir_chart_limit(double lambda, double sigmas);

enum {
    WEIR_TOP_BINS = 3 /* the relative-volume detector tests the share of this many largest bins */
};

/* What the detectors have learnt from earlier windows. All zeros means nothing yet. */
struct weir_volume_history {
    struct weir_tail tail;
    double chart;
};

struct weir_volume_result {
    double threshold;  /* a bin above this is flagged by the Frechet detector */
    double alpha;      /* the tail exponent that was used */
    double share;      /* of the total, in the largest bins */
    double deviations; /* the control chart's value, in standard deviations */
    unsigned largest;  /* index of the largest bin */
};

/*
 * Runs both detectors on `table->n` bins, with the tail estimated from earlier windows. Then updates that
 * estimate, unless `hold` is set. Returns false if there is too little traffic.
 */
bool weir_volume_detect(struct weir_volume_history *history, struct weir_share_table *table,
                        const double *bins, double p0, bool hold, struct weir_volume_result *out);
