/* What profiles learn, what they keep apart, and how they are saved. */
#include "suite.h"

#include "detect/baselines.h"
#include "detect/profiles.h"
#include "records.h"

static struct weir_profiles table_of(uint32_t count) {
    struct weir_profiles t = {.age = 1};
    weir_profiles_init(&t, &arena, count);
    return t;
}

/* Sends `rate` packets of 512 bytes in each of so many seconds. Returns the profile in the next second. */
static struct weir_profile *send_to(struct weir_profiles *t, uint64_t host, uint64_t rate, unsigned seconds) {
    struct weir_record r = record_of((struct packet){WEIR_UDP, .size = 512, .count = rate});
    for (; seconds > 0; seconds--, t->age++, t->history++)
        weir_profile_add_inbound(weir_profiles_get(t, hash_of(host, 1)), &r);
    return weir_profiles_find(t, hash_of(host, 1));
}

static bool has(const struct weir_profiles *t, uint64_t host) {
    return weir_profiles_find(t, hash_of(host, 1)) != NULL;
}

TEST(profiles_learn_the_rate_of_steady_traffic) {
    struct weir_profiles t = table_of(64);
    for (unsigned seconds = 10; seconds <= 1000; seconds *= 10) {
        const struct weir_profile *p = send_to(&t, 1, 100, seconds);
        assert_near(weir_profile_usual(&t, p, WEIR_IN_PACKETS), 100, 0.02);
        assert_near(weir_profile_usual(&t, p, WEIR_IN_LOAD), 200, 0.02);
        assert_near(weir_profile_usual(&t, p, WEIR_IN_BY_SIZE + 5), 100, 0.02);
    }
}

TEST(profiles_of_steady_traffic_are_mature_from_the_start) {
    struct weir_profiles t = table_of(64);
    for (unsigned seconds = 8; seconds <= 2048; seconds *= 2)
        assert_near(weir_profile_maturity(&t, send_to(&t, 1, 100, seconds)), 1, 0.001);
}

TEST(profiles_of_new_traffic_mature_with_its_mean_age) {
    struct weir_profiles t = table_of(64);
    send_to(&t, 1, 100, 1000);
    assert_near(weir_profile_maturity(&t, send_to(&t, 2, 100, 24)), 12.0 / 120, 0.15);
    assert_near(weir_profile_maturity(&t, send_to(&t, 2, 100, 300)), 1, 0.001);
}

TEST(profiles_learn_a_surge_only_after_three_seconds) {
    struct weir_profiles t = table_of(64);
    send_to(&t, 1, 100, 100);
    assert_near(weir_profile_usual(&t, send_to(&t, 1, 10000, 2), WEIR_IN_PACKETS), 100, 0.02);
    assert_true(weir_profile_usual(&t, send_to(&t, 1, 10000, 1), WEIR_IN_PACKETS) > 300);
}

TEST(profiles_learn_no_surge_while_they_are_held) {
    struct weir_profiles t = table_of(64);
    struct weir_profile *p = send_to(&t, 1, 100, 100);
    p->hold_until = t.age + 20;
    send_to(&t, 1, 1100, 20);
    assert_near(weir_profile_usual(&t, p, WEIR_IN_PACKETS), 100, 0.02);
    /* The current second has had nothing yet. */
    assert_near(weir_profile_excess(&t, p, WEIR_IN_PACKETS), 20 * 1100 - 21 * 100, 0.002);
    assert_true(weir_profile_usual(&t, send_to(&t, 1, 1100, 1), WEIR_IN_PACKETS) > 200);
}

TEST(profiles_are_held_for_a_minute_at_most) {
    struct weir_profiles t = table_of(64);
    send_to(&t, 1, 100, 100)->hold_until = UINT32_MAX;
    assert_near(weir_profile_usual(&t, send_to(&t, 1, 1100, 59), WEIR_IN_PACKETS), 100, 0.02);
    assert_true(weir_profile_usual(&t, send_to(&t, 1, 1100, 1), WEIR_IN_PACKETS) > 400);
}

TEST(profiles_learn_nothing_while_they_are_flooded) {
    struct weir_profiles t = table_of(64);
    struct weir_profile *p = send_to(&t, 1, 100, 1500);
    p->is_flooded = true;
    p->hold_until = t.age + 200;
    send_to(&t, 1, 1000000, 200);
    assert_true(p->is_flooded && p->present[WEIR_IN_PACKETS] == 0);
    send_to(&t, 1, 100, 10);
    assert_false(p->is_flooded);
    assert_near(weir_profile_usual(&t, p, WEIR_IN_PACKETS), 100, 0.02);
}

/* With a short past, the seconds of the flood would count as seconds without traffic. */
TEST(profiles_keep_their_usual_rate_through_a_flood) {
    struct weir_profiles t = table_of(64);
    struct weir_profile *p = send_to(&t, 1, 100, 20);
    p->is_flooded = true;
    p->hold_until = t.age + 600;
    for (unsigned minute = 0; minute < 10; minute++) {
        send_to(&t, 1, 1000000, 60);
        assert_near(weir_profile_usual(&t, p, WEIR_IN_PACKETS), 100, 0.02);
        assert_near(weir_profile_usual(&t, p, WEIR_IN_LOAD), 200, 0.02);
    }
}

TEST(profiles_learn_an_old_burst_with_its_decay) {
    for (uint32_t silence = 300; silence <= 1200; silence *= 2) {
        struct weir_profiles t = table_of(64);
        struct weir_record burst = record_of((struct packet){WEIR_UDP, .size = 512, .count = 100000});
        weir_profile_add_inbound(weir_profiles_get(&t, hash_of(1, 1)), &burst);
        t.age += silence;
        t.history += silence;
        assert_near(send_to(&t, 1, 0, 0)->usual[WEIR_IN_PACKETS], 100000 * weir_decay(silence, 300), 0.01);
    }
}

TEST(profiles_displace_the_smallest_without_a_candidate) {
    static const uint64_t rates[] = {4000, 100, 2000, 1000};
    struct weir_profiles t = table_of(WEIR_PROFILE_WAYS);
    for (uint64_t host = 0; host < WEIR_LEN(rates); host++)
        send_to(&t, host, rates[host], 5)->candidate = host == 1;
    const struct weir_profile *p = weir_profiles_get(&t, hash_of(4, 1));
    assert_true(p->usual[WEIR_IN_PACKETS] == 0 && p->present[WEIR_IN_PACKETS] == 0);
    for (uint64_t host = 0; host <= 4; host++)
        assert_int_equal(has(&t, host), host != 3);
    for (unsigned way = 0; way < WEIR_PROFILE_WAYS; way++)
        t.items[way].candidate = 1;
    assert_null(weir_profiles_get(&t, hash_of(5, 1)));
}

TEST(profiles_of_silent_hosts_make_room) {
    struct weir_profiles t = table_of(WEIR_PROFILE_WAYS);
    send_to(&t, 0, 10000, 5);
    for (t.age += 3600; t.history < 10; t.history++)
        weir_profiles_age(&t);
    for (uint64_t host = 1; host <= WEIR_PROFILE_WAYS; host++)
        send_to(&t, host, 100, 5);
    assert_false(has(&t, 0));
    assert_true(has(&t, 1));
}

static bool read_into(struct weir_profiles *t, const void *bytes, size_t size) {
    struct weir_wire w = weir_wire_over(bytes, size);
    weir_profiles_wire(t, &w);
    return !w.bad && w.in.left == 0;
}

TEST(profiles_are_read_back_if_worth_saving) {
    struct weir_profiles t = table_of(64), copy = table_of(64);
    struct weir_wire w = {0};
    send_to(&t, 2, 10, 10);
    send_to(&t, 1, 100, 100)->usual[WEIR_CHECKED] = 50;
    weir_profiles_wire(&t, &w);
    copy.age = t.age;
    assert_true(read_into(&copy, w.data, w.size));
    const struct weir_profile *p = send_to(&copy, 1, 0, 0);
    assert_near(weir_profile_usual(&copy, p, WEIR_IN_LOAD),
                weir_profile_usual(&t, send_to(&t, 1, 0, 0), WEIR_IN_LOAD), 0.001);
    assert_true(p->usual[WEIR_CHECKED] == 0);
    assert_false(has(&copy, 2));
    free(w.data);
}

TEST(profiles_refuse_or_survive_damaged_input) {
    struct weir_profiles t = table_of(16), copy = table_of(16), smaller = table_of(4);
    struct weir_random r = {.seed = 1};
    struct weir_wire w = {0};
    for (uint64_t host = 0; host < 3; host++)
        send_to(&t, host, 100, 20);
    weir_profiles_wire(&t, &w);
    assert_false(read_into(&copy, w.data, w.size)); /* they are from its future */
    copy.age = smaller.age = t.age;
    assert_false(read_into(&smaller, w.data, w.size));
    for (size_t size = 0; size < w.size; size++)
        assert_false(read_into(&copy, w.data, size));
    for (size_t round = 0; round < 20 * w.size; round++) {
        uint8_t *byte = &w.data[round % w.size], intact = *byte;
        *byte = (uint8_t)weir_random_next(&r);
        read_into(&copy, w.data, w.size);
        *byte = intact;
        for (const struct weir_profile *p = copy.items; p < copy.items + 16; p++)
            assert_true(p->since <= copy.age && isfinite(weir_profile_usual(&copy, p, WEIR_IN_PACKETS)));
    }
    free(w.data);
}
