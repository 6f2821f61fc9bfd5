/* The public interface, as a program that links it sees it. */
#include "suite.h"

#include <stdio.h>
#include <weir/weir.h>

#include "base/cursor.h"

#define OPTIONS(kind, ...)                                                                                   \
    (&(struct weir_##kind##_options){sizeof(struct weir_##kind##_options), __VA_ARGS__})

enum {
    KINDS = 15,
    KEYS = 3000
};

static uint64_t *counting_from(uint64_t first, size_t n) {
    uint64_t *keys = scratch(n, sizeof *keys);
    for (size_t i = 0; i < n; i++)
        keys[i] = first + i;
    return keys;
}

static struct weir_estimate count_of(const struct weir_sketch *s, const void *owner) {
    struct weir_estimate e = {0};
    assert_int_equal(weir_bitmap_count(s, owner, &e), 0);
    return e;
}

TEST(each_bitmap_meets_the_error_that_it_was_sized_for) {
    const uint64_t *keys = counting_from(0, 30000);
    for (uint64_t kind = 0; kind < WEIR_BITMAP_TRIGGERED; kind++)
        for (size_t n = kind == WEIR_BITMAP_VIRTUAL ? 30000 : 300; n <= 30000; n *= 10) {
            double squares = 0;
            for (uint64_t seed = 0; seed < 40; seed++) {
                struct weir_sketch *s;
                assert_int_equal(weir_bitmap_new(&s, OPTIONS(bitmap, seed, kind, 8, 0.03, 30000)), 0);
                for (int interval = 0; interval < 2; interval++) {
                    weir_sketch_reset(s);
                    weir_bitmap_add(s, keys, n);
                    assert_holds(count_of(s, NULL), n);
                }
                squares += pow((double)count_of(s, NULL).value / (double)n - 1, 2);
                weir_sketch_free(s);
            }
            assert_true(sqrt(squares / 40) < 0.03 * 1.45); /* four deviations of the measurement */
        }
}

TEST(a_counting_bitmap_forgets_what_is_removed) {
    const uint64_t *keys = counting_from(0, 20000);
    struct weir_sketch *all, *few;
    weir_bitmap_new(&all, OPTIONS(bitmap, 1, WEIR_BITMAP_COUNTING, 8, .range = 100000));
    weir_bitmap_new(&few, OPTIONS(bitmap, 1, WEIR_BITMAP_COUNTING, 8, .range = 100000));
    weir_bitmap_add(few, keys, 500);
    weir_bitmap_add(all, keys + 500, 19500);
    weir_sketch_merge(all, few);
    assert_holds(count_of(all, NULL), 20000);
    weir_bitmap_remove(all, keys + 500, 19500);
    assert_int_equal(count_of(all, NULL).value, count_of(few, NULL).value);
    weir_sketch_free(all);
    weir_sketch_free(few);
}

TEST(triggered_bitmaps_merge_as_unions_and_say_when_they_are_full) {
    struct weir_sketch *s[3];
    for (unsigned i = 0; i < 3; i++)
        weir_bitmap_new(&s[i], OPTIONS(bitmap, 1, WEIR_BITMAP_TRIGGERED, 8, .owner_size = 4, 300, 300));
    for (uint32_t owner = 0; owner < 300; owner++)
        for (uint32_t label = 0; label < 3000 / (owner + 1); label++) {
            weir_bitmap_add(s[label % 2], (uint32_t[]){owner, label}, 1);
            weir_bitmap_add(s[1], (uint32_t[]){owner, label / 2}, 1);
            weir_bitmap_add(s[2], (uint32_t[]){owner, label}, 1);
        }
    assert_int_equal(weir_sketch_merge(s[0], s[1]), 0);
    for (uint32_t owner = 0; owner < 300; owner++) {
        assert_int_equal(count_of(s[0], &owner).value, count_of(s[2], &owner).value);
        assert_holds(count_of(s[0], &owner), 3000 / (owner + 1));
    }
    struct weir_item top;
    weir_bitmap_top(s[0], &top, &(size_t){1});
    assert_memory_equal(top.key, &(uint32_t){0}, 4);
    assert_int_equal(weir_bitmap_add(s[0], (uint32_t[]){999, 1}, 1), WEIR_EFULL);
    assert_holds(count_of(s[0], &(uint32_t){999}), 1);
    for (unsigned i = 0; i < 3; i++)
        weir_sketch_free(s[i]);
}

TEST(votes_and_superpoints_find_what_stands_out) {
    struct weir_random r = {0};
    struct weir_sketch *votes, *points;
    struct weir_superpoints_state state;
    struct weir_item top[2];
    uint64_t truth = 0;
    weir_votes_new(&votes, OPTIONS(votes, 0, 3, 64));
    weir_superpoints_new(&points, OPTIONS(superpoints, 0, 8, 4, .labels = 20000));
    for (uint32_t i = 0; i < 50000; i++) {
        uint32_t key[2] = {i % 100 ? 0x01010101 + weir_random_below(&r, 1 << 20) : 0, i};
        weir_votes_add(votes, key, &(uint64_t){i % 7}, 1);
        weir_superpoints_add(points, key, 1);
        truth += i % 100 ? 0 : i % 7;
    }
    weir_votes_top(votes, &top[0], &(size_t){1});
    weir_superpoints_top(points, &top[1], &(size_t){1});
    assert_true(weir_be64(top[0].key) == 0 && weir_be64(top[1].key) == 0);
    assert_holds(top[0].amount, truth);
    assert_holds(top[1].amount, 500);
    weir_superpoints_state(points, &state);
    assert_true(fabs(state.sampling - 0.0951) < 0.0001);
    weir_sketch_free(votes);
    weir_sketch_free(points);
}

TEST(a_bloom_filter_remembers_its_windows_at_its_rate) {
    const uint64_t *keys = counting_from(0, 200000);
    uint8_t *before = scratch(100000, 1);
    struct weir_sketch *s;
    size_t hits = 0;
    weir_bloom_new(&s, OPTIONS(bloom, 1, 8, 5000, 3, 0.01));
    for (size_t window = 0; window < 12; window++) {
        weir_bloom_turn(s);
        weir_bloom_add(s, keys + 5000 * window, 5000, NULL);
    }
    weir_bloom_add(s, keys + 59000, 10, NULL);
    weir_bloom_find(s, keys + 45000, 15000, before);
    assert_true(!memchr(before, 0, 15000) && before[14000] == 2);
    weir_bloom_find(s, keys, 45000, before);
    for (size_t i = 0; i < 45000; i++)
        hits += before[i] > 0;
    assert_in_range(hits, 45, 450);
    weir_sketch_free(s);
}

TEST(the_detectors_flag_a_flood_and_a_series_its_jump) {
    struct weir_random r = {0};
    struct weir_sketch *matrix, *detectors, *series;
    struct weir_judgement sides[2];
    struct weir_series_step step;
    weir_matrix_new(&matrix, OPTIONS(matrix, 0, 8));
    weir_detectors_new(&detectors, OPTIONS(detectors));
    weir_series_new(&series, OPTIONS(series));
    for (int window = 0; window < 22; window++) {
        uint64_t n = window < 18 ? 5000 + weir_random_below(&r, 100) : 20000;
        weir_sketch_reset(matrix);
        for (uint32_t i = 0; i < n; i++)
            weir_matrix_add(
                matrix,
                (uint32_t[]){(uint32_t)weir_random_next(&r), i < 5100 ? (uint32_t)weir_random_next(&r) : 7},
                NULL, 1);
        assert_int_equal(weir_detectors_judge(detectors, matrix, window >= 18, sides), 0);
        weir_series_add(series, &(struct weir_estimate){n, n - 5, n + 5}, 1, &step);
        assert_true(window > 18 || step.is_change == (window == 18));
        if (window < 18 || window == 21)
            assert_int_equal(sides[1].flags[weir_matrix_bin(matrix, &(uint32_t){7})], window == 21 ? 7 : 0);
    }
    weir_sketch_free(matrix);
    weir_sketch_free(detectors);
    weir_sketch_free(series);
}

static struct weir_sketch *new_sketch(uint64_t kind) {
    struct weir_sketch *s = NULL;
    kind < 5     ? weir_bitmap_new(&s, OPTIONS(bitmap, 3, kind, 8, 0.05, 10000))
    : kind == 5  ? weir_bitmap_new(&s, OPTIONS(bitmap, 3, kind, 8, .owner_size = 1, 256, 20))
    : kind == 6  ? weir_votes_new(&s, OPTIONS(votes, 3, 8, 64))
    : kind == 7  ? weir_superpoints_new(&s, OPTIONS(superpoints, 3, 8, 1, .labels = 100))
    : kind == 8  ? weir_bloom_new(&s, OPTIONS(bloom, 3, 8, 1000, 2, 0.1))
    : kind == 9  ? weir_matrix_new(&s, OPTIONS(matrix, 3, 8))
    : kind == 10 ? weir_detectors_new(&s, OPTIONS(detectors))
    : kind == 11
        ? weir_series_new(&s, OPTIONS(series, 4))
        : weir_hhh_new(&s, OPTIONS(hhh, 3, kind == 14 ? 2 : 5, .scheme = kind - 12, .epsilon = 0.05, 2000));
    assert_non_null(s);
    return s;
}

/* Calls every add function; those meant for another kind of sketch refuse. */
static void feed(struct weir_sketch *s, uint64_t seed) {
    struct weir_random r = {.seed = seed};
    for (int i = 0; i < KEYS; i++) {
        uint8_t key[8] = {(uint8_t)weir_random_zipf(&r, 256), (uint8_t)weir_random_next(&r), 0, 0,
                          (uint8_t)weir_random_zipf(&r, 99)};
        weir_bitmap_add(s, key, 1);
        weir_votes_add(s, key, NULL, 1);
        weir_superpoints_add(s, key, 1);
        weir_bloom_add(s, key, 1, NULL);
        weir_matrix_add(s, key, NULL, 1);
        weir_series_add(s, &(struct weir_estimate){0, key[0], 300}, 1, &(struct weir_series_step){0});
        weir_hhh_add(s, &(struct weir_hhh_key){{key[0], key[1]}, {key[4]}, .protocol = 6, key[1], key[0]},
                     NULL, 1);
    }
}

TEST(a_loaded_sketch_goes_on_as_the_saved_one_does) {
    for (uint64_t kind = 0; kind < KINDS; kind++) {
        struct weir_sketch *s[2] = {new_sketch(kind)};
        void *bytes[2];
        size_t sizes[2];
        feed(s[0], 1);
        assert_int_equal(weir_sketch_save(s[0], &bytes[0], &sizes[0]), 0);
        assert_int_equal(weir_sketch_load(&s[1], bytes[0], sizes[0], 64), WEIR_ENOMEM);
        assert_int_equal(weir_sketch_load(&s[1], bytes[0], sizes[0], SIZE_MAX), 0);
        assert_int_equal(weir_sketch_bytes(s[0]), weir_sketch_bytes(s[1]));
        free(bytes[0]);
        for (unsigned i = 0; i < 2; i++) {
            feed(s[i], 2);
            weir_sketch_save(s[i], &bytes[i], &sizes[i]);
        }
        assert_int_equal(sizes[0], sizes[1]);
        /* a triggered table is saved in no fixed order */
        assert_true(kind == WEIR_BITMAP_TRIGGERED || memcmp(bytes[0], bytes[1], sizes[0]) == 0);
        for (unsigned i = 0; i < 2; i++) {
            weir_sketch_free(s[i]);
            free(bytes[i]);
        }
    }
}

/* The files were saved by release 1, after feed(s, 1). */
TEST(released_sketches_load_and_merge_with_those_of_today) {
    for (uint64_t kind = 0; kind < KINDS; kind++) {
        char path[32];
        snprintf(path, sizeof path, "released/1/sketch-%u", (unsigned)kind);
        FILE *file = fopen(path, "rb");
        assert_non_null(file);
        void *bytes = scratch(1 << 20, 1);
        size_t size = fread(bytes, 1, 1 << 20, file);
        fclose(file);
        struct weir_sketch *released, *now = new_sketch(kind);
        struct weir_estimate counts[2] = {0};
        struct weir_item tops[2] = {0};
        assert_int_equal(weir_sketch_load(&released, bytes, size, SIZE_MAX), 0);
        feed(now, 1);
        assert_int_equal(weir_bitmap_count(released, NULL, &counts[0]),
                         weir_bitmap_count(now, NULL, &counts[1]));
        assert_int_equal(counts[0].value, counts[1].value);
        assert_int_equal(weir_votes_top(released, &tops[0], &(size_t){1}),
                         weir_votes_top(now, &tops[1], &(size_t){1}));
        assert_int_equal(tops[0].amount.value, tops[1].amount.value);
        assert_int_equal(weir_sketch_merge(now, released), kind == 10 || kind == 11 ? WEIR_EUSAGE : 0);
        weir_sketch_free(released);
        weir_sketch_free(now);
    }
}

TEST(damage_is_refused_and_does_no_harm_under_a_forged_checksum) {
    struct weir_random r = {0};
    for (uint64_t kind = 0; kind < KINDS; kind++) {
        struct weir_sketch *s = new_sketch(kind), *loaded;
        void *saved;
        size_t size;
        feed(s, 1);
        weir_sketch_save(s, &saved, &size);
        for (int trial = 0; trial < 25; trial++) {
            uint8_t *bytes = memcpy(scratch(size, 1), saved, size);
            bytes[weir_random_zipf(&r, (uint32_t)size - 8)] ^= (uint8_t)(1 + weir_random_below(&r, 255));
            assert_true(weir_sketch_load(&loaded, bytes, size, 1 << 22) < 0 && !loaded);
            assert_true(weir_sketch_load(&loaded, saved, weir_random_below(&r, (uint32_t)size), 1 << 22) < 0);
            weir_put_be(bytes + size - 8, __builtin_bswap64(XXH3_64bits(bytes, size - 8)), 8);
            if (weir_sketch_load(&loaded, bytes, size, 1 << 22) == WEIR_OK)
                weir_sketch_merge(s, loaded);
            weir_sketch_free(loaded);
        }
        feed(s, 2);
        weir_sketch_free(s);
        free(saved);
    }
}

TEST(options_may_be_shorter_or_longer_but_not_impossible) {
    struct {
        struct weir_votes_options known;
        uint64_t later;
    } newer = {{sizeof newer, 0, 4}};
    struct weir_sketch *a, *b;
    assert_int_equal(weir_votes_new(&a, &newer.known), 0);
    assert_int_equal(weir_votes_new(&b, &(struct weir_votes_options){24, 0, 4, 12345}), 0);
    assert_int_equal(weir_sketch_merge(a, b), 0);
    weir_sketch_free(b);
    newer.later = 1;
    assert_int_equal(weir_votes_new(&b, &newer.known), WEIR_EUSAGE);
    assert_int_equal(weir_bitmap_new(&b, OPTIONS(bitmap, .key_size = 4, NAN)), WEIR_EUSAGE);
    assert_int_equal(weir_hhh_new(&b, OPTIONS(hhh, .dimensions = 3)), WEIR_EUSAGE);
    assert_int_equal(weir_votes_new(&b, OPTIONS(votes, 1, 4)), 0);
    assert_int_equal(weir_sketch_merge(a, b), WEIR_EUSAGE);
    assert_int_equal(weir_bloom_turn(a), WEIR_EUSAGE);
    weir_sketch_free(a);
    weir_sketch_free(b);
}
