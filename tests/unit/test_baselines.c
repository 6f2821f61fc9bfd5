/* How baselines add up, and how they are saved. */
#include "suite.h"

#include "detect/baselines.h"

enum {
    KEY = 0x1235
};

static struct weir_baselines one_set(bool of_floods) {
    struct weir_baselines b;
    weir_baselines_init(&b, &arena, WEIR_BASELINE_WAYS, of_floods);
    return b;
}

TEST(baselines_decay_nearly_exponentially) {
    for (uint32_t seconds = 0; seconds < 40000; seconds += 7)
        assert_true(fabs(weir_decay(seconds, 1800) - exp(seconds / -1800.0)) < 0.01);
}

/* Added to the count of half an hour, each packet would be rounded away altogether. */
TEST(baselines_lose_no_load_at_a_million_packets_a_second) {
    const float load = 1 + 60.0F / WEIR_BYTES_PER_LOAD;
    const uint32_t packets = 1000000, history = 600;
    struct weir_baselines b = one_set(true);
    for (uint32_t age = 0; age < history; age++)
        weir_baselines_get(&b, KEY, age)->latest += load * (float)packets;
    struct weir_baseline *baseline = weir_baselines_get(&b, KEY, history);
    double before = baseline->unanswered;
    for (uint32_t i = 0; i < packets; i++)
        weir_baselines_get(&b, KEY, history)->latest += load;
    weir_baselines_find(&b, KEY, history + 1);
    assert_near(baseline->unanswered * exp(1 / 1800.0) - before, (double)load * packets, 0.01);
    assert_near(baseline->unanswered / weir_baseline_seconds(history), (double)load * packets, 0.01);
}

TEST(baselines_do_not_learn_the_load_of_a_candidate) {
    struct weir_baselines b = one_set(true);
    struct weir_baseline *baseline = weir_baselines_get(&b, KEY, 0);
    baseline->candidate = 1;
    baseline->latest = 1000;
    weir_baselines_find(&b, KEY, 1);
    assert_true(baseline->unanswered == 0 && baseline->latest == 0);
    assert_near(baseline->recent, 1000 * exp(-0.25), 0.01);
}

TEST(baselines_count_this_second_against_displacement) {
    struct weir_baselines b = one_set(true);
    weir_baselines_get(&b, KEY, 5)->latest = 1000;
    for (uint64_t other = 0; other < 100; other++)
        weir_baselines_get(&b, hash_of(other, 1), 5)->latest = 1;
    assert_non_null(weir_baselines_find(&b, KEY, 5));
}

/* Format 1 saved `failing_since` for floods too. Where `latest` lies now, it would be read as a float. */
TEST(baselines_of_format_1_are_read_back) {
    const uint32_t age = 0x4f000000, failing_since = age - 100;
    const uint64_t fields[] = {1, KEY, failing_since, 5000, 300, 20, 2};
    struct weir_wire w = {0};
    for (size_t i = 0; i < WEIR_LEN(fields); i++)
        weir_wire_number(&w, fields[i]);
    for (int of_floods = 0; of_floods <= 1; of_floods++) {
        struct weir_baselines b = one_set(of_floods);
        struct weir_wire in = weir_wire_over(w.data, w.size);
        weir_baselines_wire(&b, age, &in);
        assert_true(!in.bad && in.in.left == 0);
        const struct weir_baseline *baseline = weir_baselines_find(&b, KEY, age);
        assert_int_equal(baseline->failing_since, of_floods ? 0 : failing_since);
        assert_true(baseline->unanswered == 5000 && baseline->established == 300 && baseline->one_way == 20);
        assert_near(weir_baselines_find(&b, KEY, age + 1)->unanswered, 5000, 0.001);
    }
    free(w.data);
}

TEST(baselines_of_floods_are_saved_with_their_last_second) {
    struct weir_baselines b = one_set(true), copy = one_set(true);
    struct weir_wire w = {0};
    weir_baselines_get(&b, KEY, 8)->latest = 1000;
    weir_baselines_get(&b, KEY, 9)->latest = 1000;
    weir_baselines_wire(&b, 10, &w);
    struct weir_wire in = weir_wire_over(w.data, w.size);
    weir_baselines_wire(&copy, 10, &in);
    assert_false(in.bad);
    assert_near(weir_baselines_find(&copy, KEY, 10)->unanswered, 2000, 0.002);
    free(w.data);
}
