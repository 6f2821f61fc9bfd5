/* The bounds of sampled amounts, and estimates as text. */
#include "suite.h"

#include "model/report.h"
#include "output/render/text_estimate.h"

#define ESTIMATE(value, low, high) ((struct weir_estimate){value, low, high})

TEST(a_margin_is_shown_only_on_an_estimate_and_covers_its_bounds) {
    assert_string_equal(weir_show_count_estimate(weir_exactly(1000)).text, "1,000");
    assert_string_equal(weir_show_count_estimate(ESTIMATE(1000, 990, 1021)).text, "1,000 ±3%");
    assert_string_equal(weir_show_bytes_estimate(ESTIMATE(1004000, 1004000, 1004500)).text, "1.00 MB ±0.5%");
}

TEST(wide_bounds_are_an_interval_that_is_rounded_outwards) {
    assert_string_equal(weir_show_count_estimate(ESTIMATE(1000, 1, 22204)).text, "1–22,204");
    assert_string_equal(weir_show_count_estimate(ESTIMATE(5000, 7, UINT64_MAX)).text, "7–18.5 E");
    assert_string_equal(weir_show_bytes_estimate(ESTIMATE(74900000, 5309000, 301100000)).text,
                        "5.30 MB–302 MB");
    assert_string_equal(weir_show_bytes_at_most(1001).text, "1.01 kB");
}

TEST(or_more_follows_the_lower_bound) {
    assert_string_equal(weir_show_distinct(ESTIMATE(5000, 4900, 90000), true).text, "4,900 or more");
}

/* Sums the chances of all numbers of samples whose bounds would miss the truth. */
TEST(sampled_bounds_hardly_ever_miss_an_amount_of_any_size) {
    static const uint64_t rates[] = {2, 10, 1000, 65536};
    for (size_t i = 0; i < WEIR_LEN(rates); i++)
        for (uint64_t truth = 1; truth < 300 * rates[i]; truth += 1 + truth / 8) {
            double p = 1 / (double)rates[i], chance = pow(1 - p, (double)truth), missed = 0;
            for (uint64_t samples = 0; samples <= WEIR_MIN(truth, 600); samples++) {
                uint64_t seen = WEIR_MAX(samples, 1);
                struct weir_sampling s = weir_sampling_of_packets(seen * rates[i], seen);
                struct weir_estimate e = weir_sampling_widen(&s, weir_exactly(samples * rates[i]), true);
                missed += truth < e.low || truth > e.high ? chance : 0;
                chance *= (double)(truth - samples) / (double)(samples + 1) * p / (1 - p);
            }
            assert_true(missed < 1e-5);
        }
}

TEST(the_bounds_of_a_change_do_not_depend_on_how_little_its_window_held) {
    struct weir_change change = {.observed =
                                     weir_exactly(1500000000)}; /* 1,000 samples: 3% is one deviation */
    struct weir_report report = {.findings = {.changes = &change, .change_count = 1}};
    weir_sampling_add(&report.sampling, &(struct weir_record){.volume = {1500000, 1000}, .sampling = 1000});
    weir_report_widen(&report);
    assert_true(change.observed.low < 1320000000 && change.observed.high > 1700000000);
}
