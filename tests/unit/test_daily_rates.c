/* Which surges are usual at a time of day. */
#include "suite.h"

#include "base/timestamp.h"
#include "detect/daily_rates.h"

static int64_t at(int day, int hour, int minute) {
    return (((20000 + day) * INT64_C(24) + hour) * 60 + minute) * 60 * WEIR_SECOND;
}

static struct weir_daily_rates table_of(uint32_t count) {
    struct weir_daily_rates t;
    weir_daily_rates_init(&t, &arena, count);
    return t;
}

/* A surge from 02:10 to 02:20. */
static void backup(struct weir_daily_rates *t, uint64_t key, int day, double load) {
    weir_daily_rates_add(t, key, at(day, 2, 10), at(day, 2, 20), load);
}

#define assert_load(t, key, time, load) assert_near(weir_daily_rates_at(t, key, time), load, 0)

TEST(daily_rates_know_the_same_hour_on_the_next_day) {
    struct weir_daily_rates t = table_of(256);
    backup(&t, 1, 0, 5000);
    backup(&t, 1, 0, 3000);
    assert_load(&t, 1, at(1, 1, 29), 0);
    assert_load(&t, 1, at(1, 1, 30), 5000);
    assert_load(&t, 1, at(1, 3, 29), 5000);
    assert_load(&t, 1, at(1, 3, 30), 0);
    assert_load(&t, 2, at(1, 2, 10), 0);
}

TEST(daily_rates_excuse_nothing_on_the_same_day) {
    struct weir_daily_rates t = table_of(256);
    backup(&t, 1, 0, 5000);
    assert_load(&t, 1, at(0, 2, 30), 0);
    assert_load(&t, 1, at(-1, 2, 30), 0);
    backup(&t, 1, 1, 9000);
    assert_load(&t, 1, at(1, 2, 30), 5000);
    assert_load(&t, 1, at(2, 2, 30), 9000);
}

TEST(daily_rates_reach_across_midnight) {
    struct weir_daily_rates t = table_of(256);
    weir_daily_rates_add(&t, 1, at(0, 23, 50), at(0, 23, 55), 5000);
    assert_load(&t, 1, at(1, 0, 5), 0); /* another date, but the same night */
    assert_load(&t, 1, at(2, 0, 5), 5000);
    weir_daily_rates_add(&t, 2, at(0, 23, 50), at(1, 0, 10), 700);
    assert_load(&t, 2, at(1, 0, 15), 0);
    assert_load(&t, 2, at(1, 23, 0), 700);
    assert_load(&t, 2, at(2, 1, 0), 700);
}

TEST(daily_rates_expire_after_eight_days) {
    struct weir_daily_rates t = table_of(256);
    backup(&t, 1, 0, 5000);
    assert_load(&t, 1, at(8, 2, 10), 5000);
    assert_load(&t, 1, at(9, 2, 10), 0);
    backup(&t, 1, 9, 100);
    assert_load(&t, 1, at(9, 2, 30), 0);
}

TEST(daily_rates_remember_a_weekly_surge_past_a_smaller_daily_one) {
    struct weir_daily_rates t = table_of(256);
    backup(&t, 1, 0, 9000);
    for (int day = 1; day <= 9; day++) {
        backup(&t, 1, day, 1000);
        assert_load(&t, 1, at(day, 2, 30), day <= 8 ? 9000 : 1000);
    }
}

TEST(daily_rates_keep_a_large_surge_through_small_ones) {
    struct weir_daily_rates t = table_of(WEIR_DAILY_WAYS);
    backup(&t, 1, 0, 5000);
    for (uint64_t key = 2; key < 100; key++)
        backup(&t, key, 1, 1000);
    assert_load(&t, 1, at(1, 2, 30), 5000);
    for (uint64_t key = 100; key < 200; key++)
        backup(&t, key, 3, 1000);
    assert_load(&t, 1, at(3, 2, 30), 0);
}

TEST(daily_rates_are_read_back_whole_or_not_at_all) {
    struct weir_daily_rates t = table_of(16);
    struct weir_wire w = {0};
    backup(&t, 1, 0, 5000);
    backup(&t, 1, 1, 9000);
    weir_daily_rates_wire(&t, &w);
    for (size_t size = 0; size <= w.size; size++) {
        struct weir_wire in = weir_wire_over(w.data, size);
        t = table_of(16);
        weir_daily_rates_wire(&t, &in);
        assert_int_equal(in.bad, size < w.size);
    }
    assert_load(&t, 1, at(1, 2, 30), 5000);
    assert_load(&t, 1, at(2, 2, 30), 9000);
    free(w.data);
}
