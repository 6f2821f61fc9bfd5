/* Round-robin Bloom filters and buddy pairs. */
#include "suite.h"

#include "sketch/buddy_bloom.h"

enum {
    LINES = 4096,
    PER_GENERATION = 6000
};

static struct weir_ring_key key_of(uint64_t n) {
    return (struct weir_ring_key){hash_of(n, 1), hash_of(n, 2)};
}

static struct weir_ring *new_ring(void) {
    struct weir_ring *r = scratch(1, sizeof *r);
    weir_ring_init(r, &arena, LINES);
    return r;
}

static void add_keys(struct weir_ring *r, uint64_t from, uint64_t n) {
    for (uint64_t key = from; key < from + n; key++)
        weir_ring_add(r, key_of(key));
}

static uint64_t count_found(const struct weir_ring *r, uint64_t from, uint64_t n) {
    uint64_t found = 0;
    for (uint64_t key = from; key < from + n; key++)
        found += weir_ring_find(r, key_of(key));
    return found;
}

TEST(ring_remembers_for_seven_turns_and_then_forgets) {
    for (uint64_t n = 10; n <= PER_GENERATION; n *= 24) {
        struct weir_ring *r = new_ring();
        add_keys(r, 0, n);
        for (unsigned turn = 1; turn <= WEIR_GENERATIONS; turn++) {
            assert_int_equal(count_found(r, 0, n), n);
            weir_ring_rotate(r);
        }
        assert_int_equal(count_found(r, 0, n), 0);
    }
}

TEST(ring_keeps_a_key_that_is_renewed) {
    struct weir_ring *r = new_ring();
    add_keys(r, 0, 1);
    for (unsigned turn = 0; turn < 3 * WEIR_GENERATIONS; turn++) {
        weir_ring_rotate(r);
        assert_true(weir_ring_renew(r, key_of(0)));
        assert_false(weir_ring_renew(r, key_of(1)));
    }
}

TEST(ring_overload_shortens_its_memory_and_not_its_precision) {
    struct weir_ring *r = new_ring();
    add_keys(r, 0, 500000);
    assert_int_equal(count_found(r, 500000 - 7 * PER_GENERATION, UINT64_C(7) * PER_GENERATION),
                     7 * PER_GENERATION);
    assert_in_range(count_found(r, 1000000, 2000000), 0, 200);
}

TEST(rings_merge_to_the_union_and_keep_ages) {
    struct weir_ring *a = new_ring(), *b = new_ring();
    add_keys(a, 0, 100);
    weir_ring_rotate(b);
    add_keys(b, 1000, 3000);
    weir_ring_rotate(b);
    add_keys(b, 100, 100);
    weir_ring_merge(a, b);
    assert_int_equal(count_found(a, 0, 4000), 3200);
    for (unsigned turn = 1; turn < WEIR_GENERATIONS; turn++)
        weir_ring_rotate(a);
    assert_int_equal(count_found(a, 0, 4000), 200);
    weir_ring_rotate(a);
    assert_int_equal(count_found(a, 0, 4000), 0);
}

TEST(buddy_counts_to_two) {
    struct weir_buddy b = {*new_ring(), *new_ring()};
    for (unsigned round = 0; round < 4; round++)
        for (uint64_t key = 0; key < 2000; key++)
            assert_int_equal(weir_buddy_add(&b, key_of(key)), WEIR_MIN(round, 2));
}
