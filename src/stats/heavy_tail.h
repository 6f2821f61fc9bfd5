/*
 * AMON's two detectors of volume. Both model the bins of an array as independent draws from a heavy tail,
 * P(X > x) ~ (scale / x)^alpha, which the max-spectrum estimates.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* All zeros is no estimate yet. */
struct weir_tail {
    double alpha, scale;
};

/* `n` is a power of two, from 64 to 1,024. False if over half the bins are empty: too little traffic. */
bool weir_tail_estimate(const double *bins, size_t n, struct weir_tail *out);

/* The Frechet detector: the largest of `n` bins stays below this with probability `p0`. */
double weir_frechet_threshold(struct weir_tail tail, size_t n, double p0);

enum {
    WEIR_SHARE_ALPHAS = 15, /* 0.5, 0.75 ... 4 */
    WEIR_SHARE_DRAWS = 1000,
};

/* The distribution of the share that the `k` largest of `n` bins hold. Start with `n`, `k` and zeros. */
struct weir_share_table {
    size_t n, k;
    bool simulated[WEIR_SHARE_ALPHAS]; /* each row on first use, with a fixed seed */
    float draws[WEIR_SHARE_ALPHAS][WEIR_SHARE_DRAWS];
};

/* The relative-volume detector: the chance of a share above `share`. It is never quite 0 or 1. */
double weir_share_chance(struct weir_share_table *table, double alpha, double share);

/* Its control chart, for lasting events. Adds a window's chance to `*z`, which starts at 0. */
void weir_chart_add(double *z, double chance, double lambda);
double weir_chart_limit(double lambda, double sigmas);

enum {
    WEIR_TOP_BINS = 3 /* whose share the relative-volume detector tests */
};

/* All zeros is none yet. */
struct weir_volume_past {
    struct weir_tail tail;
    double chart;
};

struct weir_volume_verdict {
    double threshold;  /* Frechet's, for each bin */
    double alpha;      /* that it was judged by */
    double share;      /* of the largest bins */
    double deviations; /* at which the chart stands */
    unsigned largest;
};

/* Both detectors on `table->n` bins, by the estimates from before. With `hold` those stay. False with too
 * little traffic. */
bool weir_volume_judge(struct weir_volume_past *past, struct weir_share_table *table, const double *bins,
                       double p0, bool hold, struct weir_volume_verdict *out);
