/* Which sources count as having come back. */
#include "suite.h"

#include "detect/followed_sources.h"

/* The hash of a source that has this place. */
static uint64_t source(uint64_t place, uint64_t number) {
    return place << 32 | (number + 1) << 1;
}

TEST(followed_sources_return_only_after_their_visit_and_from_a_new_port) {
    struct weir_followed_sources s = {0};
    weir_followed_sources_add(&s, source(0, 0), 1000, 10);
    assert_int_equal(weir_followed_sources_returns(&s, 11).followed, 0);
    weir_followed_sources_add(&s, source(0, 0), 1001, 11);
    weir_followed_sources_add(&s, source(0, 0), 1001, 12);
    struct weir_returns r = weir_followed_sources_returns(&s, 12);
    assert_true(r.followed == 1 && r.returned == 0 && r.rate == 0);
    weir_followed_sources_add(&s, source(0, 0), 1002, 12);
    r = weir_followed_sources_returns(&s, 12);
    assert_true(r.followed == 1 && r.returned == 1 && r.rate == 1);
}

TEST(followed_sources_keep_the_first_in_each_place) {
    struct weir_followed_sources s = {0};
    assert_true(weir_followed_sources_have_room(&s, source(5, 0)));
    weir_followed_sources_add(&s, source(5, 0), 1000, 0);
    assert_false(weir_followed_sources_have_room(&s, source(5, 1)));
    assert_true(weir_followed_sources_have_room(&s, source(6, 1)));
    for (uint16_t age = 1; age < 10; age++)
        weir_followed_sources_add(&s, source(5, 1), age, age);
    assert_int_equal(weir_followed_sources_returns(&s, 9).returned, 0);
}

TEST(followed_sources_tell_bots_from_a_crowd) {
    struct weir_followed_sources bots = {0}, crowd = {0};
    for (uint32_t age = 0; age < 10; age++)
        for (uint32_t i = 0; i < 6000; i++) {
            uint16_t port = (uint16_t)(age * 6000 + i);
            weir_followed_sources_add(&bots, hash_of(i % 2000, 1), port, age);
            weir_followed_sources_add(&crowd, hash_of(age * 2000 + i % 2000, 1), port, age);
        }
    struct weir_returns r = weir_followed_sources_returns(&bots, 9);
    assert_true(r.followed == WEIR_FOLLOWED_SOURCES && r.returned == r.followed && r.rate == 3);
    r = weir_followed_sources_returns(&crowd, 9);
    assert_true(r.followed == WEIR_FOLLOWED_SOURCES && r.returned == 0 && r.rate == 0);
}
