/* The heavy-tail, connectivity and Holt-Winters detectors on data with known answers. */
#include "suite.h"

#include "stats/connectivity_graph.h"
#include "stats/heavy_tail.h"
#include "stats/holt_winters.h"
#include "stats/normal_quantile.h"

enum {
    BINS = 128,
    TRIALS = 2000
};

static void draw_pareto(double *bins, double alpha, struct weir_random *random) {
    for (size_t i = 0; i < BINS; i++)
        bins[i] = 1000 * pow(weir_random_unit(random), -1 / alpha);
}

TEST(normal_quantiles_match_the_tables) {
    assert_true(fabs(weir_normal_quantile(0.975) - 1.959964) < 1e-4);
    assert_true(fabs(weir_normal_quantile(0.0001) + 3.719016) < 1e-4);
}

TEST(the_max_spectrum_finds_a_pareto_tail) {
    struct weir_random random = {.seed = 1};
    double bins[BINS];
    for (int halves = 2; halves <= 5; halves++) {
        double alpha = halves / 2.0, sum = 0;
        for (int trial = 0; trial < TRIALS; trial++) {
            struct weir_tail tail;
            draw_pareto(bins, alpha, &random);
            assert_true(weir_tail_estimate(bins, BINS, &tail));
            sum += 1 / tail.alpha;
        }
        assert_true(fabs(TRIALS / sum - alpha) < 0.15 * alpha);
    }
    for (size_t i = 0; i <= BINS / 2; i++)
        bins[i] = 0;
    assert_false(weir_tail_estimate(bins, BINS, &(struct weir_tail){0}));
}

static int largest_first(const void *a, const void *b) {
    return WEIR_CMP(*(const double *)b, *(const double *)a);
}

TEST(both_volume_detectors_flag_one_window_in_twenty_under_their_model) {
    struct weir_random random = {.seed = 2};
    struct weir_share_table *table = scratch(1, sizeof *table);
    table->n = BINS;
    table->k = 3;
    unsigned frechet = 0, relative = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double bins[BINS], sum = 0;
        draw_pareto(bins, 1.5, &random);
        qsort(bins, BINS, sizeof *bins, largest_first);
        for (size_t i = 0; i < BINS; i++)
            sum += bins[i];
        frechet += bins[0] > weir_frechet_threshold((struct weir_tail){1.5, 1000}, BINS, 0.95);
        relative += weir_share_p_value(table, 1.5, (bins[0] + bins[1] + bins[2]) / sum) < 0.05;
    }
    assert_in_range(frechet, 65, 135);
    assert_in_range(relative, 55, 145);
}

TEST(the_control_chart_needs_a_lasting_event) {
    double z = 0, limit = weir_chart_limit(0.5, 3);
    weir_chart_add(&z, 0.01, 0.5);
    assert_true(z < limit);
    weir_chart_add(&z, 0.01, 0.5);
    weir_chart_add(&z, 0.01, 0.5);
    assert_true(z > limit);
}

static void join(struct weir_graph *g, unsigned a, unsigned b) {
    g->rows[a][b / 64] |= UINT64_C(1) << b % 64;
    g->rows[b][a / 64] |= UINT64_C(1) << a % 64;
}

TEST(the_largest_clique_equals_a_search_of_all_subsets) {
    enum {
        N = 12,
        STRIDE = 11 /* so that the vertices lie in both words of a row */
    };
    struct weir_random random = {.seed = 3};
    for (unsigned trial = 0; trial < 50; trial++) {
        struct weir_graph g = {0};
        unsigned neighbours[N] = {0}, best = 0;
        for (unsigned a = 0; a < N; a++)
            for (unsigned b = 0; b < a; b++)
                if (weir_random_below(&random, 70) < 15 + trial) {
                    join(&g, a * STRIDE, b * STRIDE);
                    neighbours[a] |= 1U << b;
                    neighbours[b] |= 1U << a;
                }
        for (unsigned set = 1; set < 1U << N; set++) {
            bool clique = true;
            for (unsigned a = 0; a < N; a++)
                clique &= !(set >> a & 1) || (set & ~neighbours[a]) == 1U << a;
            best = clique ? WEIR_MAX(best, (unsigned)__builtin_popcount(set)) : best;
        }
        assert_int_equal(weir_graph_clique(&g, 100000), best);
    }
}

TEST(connectivity_flags_the_bin_that_all_others_reach) {
    struct weir_random random = {.seed = 4};
    uint64_t *cells = scratch((size_t)BINS * BINS, sizeof *cells);
    for (size_t i = 0; i < (size_t)BINS * BINS; i++)
        cells[i] = i / BINS == 22 ? 2000 : 1 + weir_random_below(&random, 1000);
    struct weir_graph g, transposed;
    weir_graph_of_largest(cells, 3000, &g, &transposed);
    double threshold = weir_degrees_threshold(&(struct weir_degrees){0}, &g, 0.9999);
    for (unsigned row = 0; row < BINS; row++)
        assert_int_equal(weir_graph_degree(&g, row) > threshold, row == 22);
}

TEST(a_forecast_from_bounds_brackets_the_one_from_exact_values) {
    struct weir_random random = {.seed = 5};
    struct weir_forecast exact = {0}, bounded = {0};
    for (int step = 0; step < 500; step++) {
        double x = 1000 + step + 50 * weir_random_unit(&random) + (step == 400 ? 2000 : 0);
        double low = x - 20 * weir_random_unit(&random), high = x + 20 * weir_random_unit(&random);
        struct weir_forecast_error truth = weir_forecast_step(&exact, x, x),
                                   s = weir_forecast_step(&bounded, low, high);
        assert_true(s.low <= truth.low + 1e-3 && truth.high <= s.high + 1e-3 && s.high - s.low < 100);
        if (step <= 400)
            assert_int_equal(s.is_change, step == 400);
    }
}

TEST(a_season_is_learnt_from_one_cycle) {
    float seasons[48] = {0};
    struct weir_forecast plain = {0}, seasonal = {.period = 48, .seasons = seasons};
    double errors[2] = {0};
    for (int step = 0; step < 48 * 3; step++) {
        double x = step % 48 == 7 ? 5000 : 1000, counts = step >= 48;
        errors[0] += counts * fabs(x - weir_forecast_step(&plain, x, x).forecast);
        errors[1] += counts * fabs(x - weir_forecast_step(&seasonal, x, x).forecast);
    }
    assert_true(errors[1] < errors[0] / 5);
}
