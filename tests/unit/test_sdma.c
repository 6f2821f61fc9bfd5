/* SDMA's superpoints against exact counts. */
#include "suite.h"

#include "sketch/sdma.h"

enum {
    HOSTS = 300
}; /* host h < HOSTS has 10 * h labels; higher hosts have one label */

static const struct weir_sdma_size roomy = {4096, 1 << 20, 64}, tight = {4096, 8192, 320};

static void add_label(struct weir_sdma *s, uint32_t host, uint32_t label, uint64_t seed) {
    struct weir_addr addr = weir_addr_v4(host);
    weir_sdma_add(
        s,
        &(struct weir_sdma_input){hash_of(host, seed), hash_of((uint64_t)host << 32 | label, ~seed), &addr},
        1);
}

/*
 * Adds every label twice, to random ones of `parts` sketches, with `noise` spoofed hosts after each. Returns
 * the merged sketch.
 */
static struct weir_sdma *summarise(struct weir_sdma_size size, unsigned parts, unsigned noise,
                                   uint64_t seed) {
    struct weir_sdma *s[3];
    struct weir_random r = {.seed = seed};
    uint32_t spoofed = HOSTS;
    for (unsigned i = 0; i < parts; i++)
        s[i] = weir_sdma_new(&arena, size);
    for (uint32_t step = 0; step < 10; step++)
        for (uint32_t host = 1; host < HOSTS; host++)
            for (uint32_t label = step * host; label < (step + 1) * host; label++) {
                add_label(s[weir_random_below(&r, parts)], host, label, seed);
                add_label(s[weir_random_below(&r, parts)], host, label, seed);
                for (unsigned i = 0; i < noise; i++, spoofed++)
                    add_label(s[spoofed % parts], spoofed, 0, seed);
            }
    for (unsigned i = 1; i < parts; i++)
        weir_sdma_merge(s[0], s[i]);
    return s[0];
}

/* Returns the mean absolute error over the 30 hosts with the most labels. */
static double check_bounds(const struct weir_sdma *s) {
    uint64_t found[HOSTS] = {0};
    struct weir_superpoint p;
    for (size_t cursor = 0; weir_sdma_next(s, &cursor, &p);) {
        uint32_t host = (uint32_t)p.host.lo;
        assert_holds(p.labels, host < HOSTS ? host * 10 : 1);
        found[host < HOSTS ? host : 0] = p.labels.value;
    }
    double error = 0;
    for (uint64_t host = 1; host < HOSTS; host++) {
        assert_true(found[host] > 0 || host * 10 <= weir_sdma_untracked(s));
        error += host >= HOSTS - 30 ? fabs((double)found[host] / (10 * (double)host) - 1) / 30 : 0;
    }
    return error;
}

TEST(sdma_is_exact_while_labels_fit) {
    for (unsigned parts = 1; parts <= 3; parts += 2) {
        struct weir_sdma *s = summarise(roomy, parts, 0, 1);
        assert_true(check_bounds(s) == 0);
        assert_int_equal(weir_sdma_untracked(s), 0);
    }
}

TEST(sdma_bounds_hold_alone_and_merged_under_a_flood) {
    for (unsigned seed = 0; seed < 6; seed++)
        assert_true(check_bounds(summarise(tight, 1 + seed % 3, seed % 2 * 2, seed)) < 0.05);
}

TEST(sdma_bounds_hold_when_bitmaps_run_out) {
    for (unsigned parts = 1; parts <= 3; parts++)
        check_bounds(summarise((struct weir_sdma_size){1024, 1024, 8}, parts, 1, parts));
}
