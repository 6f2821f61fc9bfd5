/* The multiresolution bitmap, the distinct counter and the triggered bitmap against exact counts. */
#include "suite.h"

#include "sketch/distinct_counter.h"
#include "sketch/triggered_bitmap.h"

static double error_of(struct weir_estimate e, uint64_t truth) {
    return (double)e.value / (double)truth - 1;
}

TEST(mrb_error_is_as_promised_at_every_size) {
    const struct weir_mrb_shape shape = {1024, 18};
    const unsigned trials = 40;
    for (uint64_t n = 3; n < 400000; n *= 3) {
        double squares = 0;
        for (uint64_t seed = 0; seed < trials; seed++) {
            uint64_t *words = scratch(weir_mrb_words(shape), sizeof *words);
            for (uint64_t key = 0; key < n; key++)
                weir_mrb_add(shape, words, hash_of(key, seed));
            assert_holds(weir_mrb_estimate(shape, words), n);
            squares += pow(error_of(weir_mrb_estimate(shape, words), n), 2);
        }
        assert_true(sqrt(squares / trials) < sqrt(0.6367 / shape.bits) * (1 + 4 / sqrt(2 * trials)));
    }
}

TEST(mrb_bounds_hold_when_it_is_full) {
    const struct weir_mrb_shape shape = {64, 3};
    uint64_t words[3] = {0};
    for (uint64_t key = 0; key < 100000; key++)
        weir_mrb_add(shape, words, hash_of(key, 1));
    assert_holds(weir_mrb_estimate(shape, words), 100000);
}

static struct weir_distinct *distinct_of(uint64_t from, uint64_t to) {
    struct weir_distinct *d = scratch(1, sizeof *d);
    weir_distinct_init(d, &arena);
    for (uint64_t i = 0; i < 2 * (to - from); i++)
        weir_distinct_add(d, hash_of(from + i % (to - from), 1));
    return d;
}

TEST(distinct_is_exact_up_to_4096_keys) {
    struct weir_estimate e = weir_distinct_count(distinct_of(0, 4096));
    assert_true(e.low == 4096 && e.high == 4096);
    assert_holds(weir_distinct_count(distinct_of(0, 4097)), 4097);
}

TEST(distinct_merges_to_the_union) {
    static const uint64_t sizes[] = {0, 10, 3000, 5000, 200000};
    for (size_t i = 0; i < WEIR_LEN(sizes) * WEIR_LEN(sizes); i++) {
        uint64_t a = sizes[i / WEIR_LEN(sizes)], b = sizes[i % WEIR_LEN(sizes)], all = WEIR_MAX(a, a / 2 + b);
        struct weir_distinct *merged = distinct_of(0, a);
        weir_distinct_merge(merged, distinct_of(a / 2, a / 2 + b));
        assert_holds(weir_distinct_count(merged), all);
        assert_int_equal(weir_distinct_count(merged).value, weir_distinct_count(distinct_of(0, all)).value);
        weir_distinct_reset(merged);
        assert_int_equal(weir_distinct_count(merged).high, 0);
    }
}

TEST(triggered_is_exact_then_bounded_and_merges_to_the_union) {
    for (uint64_t seed = 0; seed < 30; seed++)
        for (uint64_t n = 1; n < 20000; n += 1 + n / 2) {
            struct weir_triggered whole = {0}, parts[2] = {{0}};
            for (uint64_t key = 0; key < n; key++) {
                uint32_t hash = (uint32_t)hash_of(key, seed);
                weir_triggered_add(&whole, hash);
                weir_triggered_add(&parts[key % 2], hash);
                weir_triggered_add(&parts[key % 3 == 0], hash);
            }
            weir_triggered_merge(&parts[0], &parts[1]);
            struct weir_estimate e = weir_triggered_count(&whole);
            assert_holds(e, n);
            assert_true((e.low == e.high) == (n <= WEIR_TRIGGER));
            assert_int_equal(weir_triggered_count(&parts[0]).value, e.value);
        }
}
