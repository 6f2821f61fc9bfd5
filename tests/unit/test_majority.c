/* The Boyer-Moore majority table and the databrick against exact counts. */
#include "suite.h"

#include "sketch/databrick.h"
#include "sketch/majority_table.h"

enum {
    KEYS = 50000
};

static void vote(struct weir_majority *m, struct weir_volume *truth, uint64_t key, struct weir_volume v) {
    weir_majority_add(m, &(struct weir_vote){hash_of(key, 1), &key, v}, 1);
    weir_volume_add(&truth[key], v);
}

static void vote_at_random(struct weir_majority *m, struct weir_volume *truth, struct weir_random *r,
                           uint32_t shift) {
    for (unsigned i = 0; i < 40000; i++) {
        uint64_t packets = 1 + weir_random_below(r, 4);
        vote(m, truth, (weir_random_zipf(r, KEYS) + shift) % KEYS,
             (struct weir_volume){packets * (40 + weir_random_below(r, 1460)), packets});
    }
}

/* Returns the number of candidates whose counts are exact. */
static size_t check_bounds(const struct weir_majority *m, const struct weir_volume *truth) {
    bool *held = scratch(KEYS, sizeof *held);
    struct weir_majority_candidate c;
    size_t exact = 0;
    for (size_t cursor = 0; weir_majority_next(m, &cursor, &c);) {
        assert_false(held[c.key[0]]);
        held[c.key[0]] = true;
        assert_holds(c.bytes, truth[c.key[0]].bytes);
        assert_holds(c.packets, truth[c.key[0]].packets);
        exact += c.bytes.low == c.bytes.high;
    }
    struct weir_volume most = weir_majority_untracked(m);
    for (size_t key = 0; key < KEYS; key++)
        assert_true(held[key] || (truth[key].bytes <= most.bytes && truth[key].packets <= most.packets));
    return exact;
}

TEST(majority_is_exact_for_4096_keys) {
    struct weir_majority *m = weir_majority_new(&arena, 1, 2048);
    struct weir_volume *truth = scratch(KEYS, sizeof *truth);
    for (uint64_t i = 0; i < 20000; i++)
        vote(m, truth, i % 4096, (struct weir_volume){40 + i, 1});
    assert_int_equal(check_bounds(m, truth), 4096);
}

TEST(majority_bounds_hold_alone_and_merged) {
    for (uint64_t seed = 0; seed < 10; seed++) {
        struct weir_random r = {.seed = seed};
        struct weir_majority *all = weir_majority_new(&arena, 1, 64),
                             *part = weir_majority_new(&arena, 1, 64);
        struct weir_volume *truth = scratch(KEYS, sizeof *truth);
        vote_at_random(all, truth, &r, 0);
        check_bounds(all, truth);
        for (uint32_t round = 0; round < 4; round++) {
            vote_at_random(part, truth, &r, round % 2 * 1000);
            weir_majority_merge(all, part);
            weir_majority_reset(part);
            check_bounds(all, truth);
        }
        assert_true(weir_majority_untracked(all).bytes < truth[20].bytes);
    }
}

TEST(databrick_is_exact_and_merges_by_adding) {
    struct weir_databrick *bricks = scratch(2, sizeof *bricks);
    struct weir_volume rows[WEIR_BINS] = {0}, columns[WEIR_BINS] = {0}, dst[WEIR_BINS], src[WEIR_BINS];
    struct weir_random r = {.seed = 1};
    for (uint64_t i = 0; i < 300; i++) {
        unsigned row = weir_databrick_bin(weir_random_next(&r)),
                 column = weir_databrick_bin(weir_random_next(&r));
        weir_databrick_add(&bricks[i % 2], row, column, (struct weir_volume){i, 1});
        weir_volume_add(&rows[row], (struct weir_volume){i, 1});
        weir_volume_add(&columns[column], (struct weir_volume){i, 1});
    }
    weir_databrick_merge(&bricks[0], &bricks[1]);
    weir_databrick_reset(&bricks[1]);
    weir_databrick_merge(&bricks[0], &bricks[1]);
    weir_databrick_sums(&bricks[0], dst, src);
    assert_memory_equal(dst, rows, sizeof rows);
    assert_memory_equal(src, columns, sizeof columns);
}
