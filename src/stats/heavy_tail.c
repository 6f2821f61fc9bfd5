#include "stats/heavy_tail.h"

#include <assert.h>
#include <string.h>

#include "base/random.h"
#include "stats/normal_quantile.h"

#define MIN_ALPHA 0.5
#define CHART_LAMBDA 0.5
#define ALPHA_STEP 0.25
#define MIN_SLOPE 0.01           /* of the max-spectrum; equal bins would give 0 */
#define FRECHET_LOG2_MEAN 0.8327 /* of a standard Frechet variable with alpha = 1 */

enum {
    SCALES = 6,
    MAX_BINS = 1024,
};

bool weir_tail_estimate(const double *bins, size_t n, struct weir_tail *out) {
    double maxima[MAX_BINS];
    double weights = 0, x = 0, y = 0, xx = 0, xy = 0;
    size_t filled = 0;
    assert(n >= 1U << SCALES && n <= MAX_BINS);
    for (size_t i = 0; i < n; i++)
        filled += bins[i] > 0;
    if (filled < n / 2)
        return false;
    memcpy(maxima, bins, n * sizeof *bins);
    for (unsigned j = 1; j <= SCALES; j++) /* each block is one point of the fit, which weights the scales */
        for (size_t block = 0; block < n >> j; block++) {
            maxima[block] = fmax(maxima[2 * block], maxima[2 * block + 1]);
            if (maxima[block] <= 0)
                continue;
            double level = log2(maxima[block]);
            weights += 1;
            x += j;
            y += level;
            xx += j * j;
            xy += j * level;
        }
    double slope = fmax((weights * xy - x * y) / (weights * xx - x * x), MIN_SLOPE);
    *out = (struct weir_tail){1 / slope, exp2((y - slope * x) / weights - FRECHET_LOG2_MEAN * slope)};
    return true;
}

/* Moves `smoothed` half way to `latest`. */
static void smooth(struct weir_tail *smoothed, struct weir_tail latest) {
    if (smoothed->alpha > 0)
        latest =
            (struct weir_tail){(smoothed->alpha + latest.alpha) / 2, (smoothed->scale + latest.scale) / 2};
    *smoothed = latest;
}

double weir_frechet_threshold(struct weir_tail tail, size_t n, double p0) {
    return tail.scale * pow((double)n / -log(p0), 1 / tail.alpha);
}

static void simulate(struct weir_share_table *t, size_t row) {
    struct weir_random random = {.seed = 1};
    double alpha = MIN_ALPHA + ALPHA_STEP * (double)row;
    for (size_t draw = 0; draw < WEIR_SHARE_DRAWS; draw++) {
        double arrival = 0, all = 0, top = 0;
        for (size_t j = 0; j < t->n; j++) {
            arrival -= logf((float)weir_random_unit(&random) * 0.9999999F);
            all += powf((float)arrival, (float)(-1 / alpha));
            top = j < t->k ? all : top;
        }
        t->draws[row][draw] = (float)(top / all);
    }
    t->simulated[row] = true;
}

static double p_value_in_row(struct weir_share_table *t, size_t row, double share) {
    unsigned above = 0;
    if (!t->simulated[row])
        simulate(t, row);
    for (size_t draw = 0; draw < WEIR_SHARE_DRAWS; draw++)
        above += t->draws[row][draw] > (float)share;
    return (above + 0.5) / (WEIR_SHARE_DRAWS + 1);
}

double weir_share_p_value(struct weir_share_table *table, double alpha, double share) {
    double at = fmin(fmax((alpha - MIN_ALPHA) / ALPHA_STEP, 0), WEIR_SHARE_ALPHAS - 1.001);
    double part = at - floor(at);
    return (1 - part) * p_value_in_row(table, (size_t)at, share) +
           part * p_value_in_row(table, (size_t)at + 1, share);
}

void weir_chart_add(double *z, double p_value, double lambda) {
    *z = lambda * weir_normal_quantile(1 - p_value) + (1 - lambda) * *z;
}

double weir_chart_limit(double lambda, double sigmas) {
    return sigmas * sqrt(lambda / (2 - lambda));
}

/* Returns the share of the total in the `k` largest bins, and sets `*largest` to the index of the largest. */
static double top_share(const double *bins, size_t n, size_t k, unsigned *largest) {
    double left[MAX_BINS], total = 0, top = 0;
    memcpy(left, bins, n * sizeof *bins);
    for (size_t bin = 0; bin < n; bin++)
        total += bins[bin];
    for (unsigned rank = 0, best = 0; rank < k; rank++) {
        for (unsigned bin = 0; bin < n; bin++)
            best = left[bin] > left[best] ? bin : best;
        *largest = rank == 0 ? best : *largest;
        top += left[best];
        left[best] = 0;
    }
    return top / total;
}

bool weir_volume_detect(struct weir_volume_history *history, struct weir_share_table *table,
                        const double *bins, double p0, bool hold, struct weir_volume_result *out) {
    struct weir_tail latest;
    if (!weir_tail_estimate(bins, table->n, &latest))
        return false;
    struct weir_tail tail = history->tail.alpha > 0 ? history->tail : latest;
    *out = (struct weir_volume_result){weir_frechet_threshold(tail, table->n, p0), tail.alpha};
    out->share = top_share(bins, table->n, table->k, &out->largest);
    weir_chart_add(&history->chart, weir_share_p_value(table, tail.alpha, out->share), CHART_LAMBDA);
    out->deviations = history->chart / weir_chart_limit(CHART_LAMBDA, 1);
    if (!hold || history->tail.alpha <= 0)
        smooth(&history->tail, latest);
    return true;
}
