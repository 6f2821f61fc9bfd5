/* The library's hierarchical heavy hitters against exact counts. */
#include "suite.h"

#include <weir/hhh.h>

#include "base/cursor.h"
#include "sketch/grid_of_tries_query.h"

enum {
    RECORDS = 6000
};

struct stream {
    struct weir_hhh_key keys[RECORDS];
    uint64_t weights[RECORDS], total;
};

static const struct stream *draw_stream(uint64_t seed) {
    struct weir_random r = {.seed = seed};
    struct stream *s = scratch(1, sizeof *s);
    for (size_t i = 0; i < RECORDS; i++) {
        struct weir_hhh_key *k = &s->keys[i];
        for (size_t byte = 0; byte < 32; byte++)
            (byte < 16 ? k->src : k->dst)[byte % 16] =
                (uint8_t)(byte % 16 < 4 && weir_random_below(&r, 2) ? weir_random_zipf(&r, 256) * 37 : 9);
        k->protocol = weir_random_below(&r, 3) ? 6 : 17;
        k->src_port = (int32_t)weir_random_below(&r, 65536);
        k->dst_port = i > RECORDS / 2 && i % 3 == 0 ? 7777 : (int32_t)weir_random_zipf(&r, 2000);
        s->total += s->weights[i] = (uint64_t)(40 / pow(weir_random_unit(&r), 0.5));
    }
    return s;
}

static bool same_prefix(const uint8_t *a, const uint8_t *b, unsigned bits) {
    return memcmp(a, b, bits / 8) == 0 &&
           (bits % 8 == 0 || (a[bits / 8] ^ b[bits / 8]) >> (8 - bits % 8) == 0);
}

static uint64_t exact(const struct stream *s, const struct weir_hhh_key *c) {
    uint64_t weight = 0;
    for (const struct weir_hhh_key *k = s->keys; k < s->keys + RECORDS; k++)
        if (same_prefix(k->src, c->src, c->src_length) && same_prefix(k->dst, c->dst, c->dst_length) &&
            (c->protocol < 0 || c->protocol == k->protocol) &&
            (c->src_port < 0 || c->src_port == k->src_port) &&
            (c->dst_port < 0 || c->dst_port == k->dst_port))
            weight += s->weights[k - s->keys];
    return weight;
}

static struct weir_sketch *count(const struct stream *s, struct weir_hhh_options o, size_t parts) {
    struct weir_sketch *all, *part;
    o.size = sizeof o;
    assert_int_equal(weir_hhh_new(&all, &o), 0);
    assert_int_equal(weir_hhh_new(&part, &o), 0);
    for (size_t from = 0; from < RECORDS; from += RECORDS / parts) {
        weir_hhh_add(from ? part : all, s->keys + from, s->weights + from, RECORDS / parts);
        assert_int_equal(from ? weir_sketch_merge(all, part) : 0, 0);
        weir_sketch_reset(part);
    }
    weir_sketch_free(part);
    return all;
}

static struct weir_hhh_key draw_cluster(const struct stream *s, const struct weir_hhh_options *o,
                                        struct weir_random *r) {
    struct weir_hhh_key c = s->keys[weir_random_below(r, RECORDS)];
    unsigned pattern = o->dimensions == 5 ? weir_random_below(r, 4) : 0,
             levels = (unsigned)(32 / o->stride) + 2;
    c.src_length = (uint8_t)fmin((double)o->stride * weir_random_zipf(r, levels), (double)o->address_bits);
    c.dst_length = (uint8_t)fmin((double)o->stride * weir_random_zipf(r, o->dimensions > 1 ? levels : 1),
                                 (double)o->address_bits);
    c.protocol = (int16_t)(pattern ? c.protocol : -1);
    c.src_port = pattern == 2 ? c.src_port : -1;
    c.dst_port = pattern == 3 ? c.dst_port : -1;
    return c;
}

/* Checks that the bounds hold and are at most `max_width` of the total apart, and that 5% gets listed. */
static void check(const struct stream *s, struct weir_hhh_options o, size_t parts, double max_width) {
    struct weir_sketch *h = count(s, o, parts);
    struct weir_random r = {0};
    struct weir_hhh_cluster *listed;
    size_t n;
    assert_int_equal(weir_hhh_list(h, 0.05, false, &listed, &n), 0);
    for (size_t i = 0; i < n; i += n / 30 + 1)
        assert_holds(listed[i].weight, exact(s, &listed[i].key));
    for (int trial = 0; trial < 100; trial++) {
        struct weir_hhh_key c = draw_cluster(s, &o, &r);
        struct weir_estimate e;
        uint64_t truth = exact(s, &c);
        bool found = truth * 20 < s->total || max_width >= 1;
        assert_int_equal(weir_hhh_weigh(h, &c, &e), 0);
        assert_holds(e, truth);
        assert_true((double)(e.high - e.low) <= max_width * (double)s->total);
        for (const struct weir_hhh_cluster *x = listed; !found && x < listed + n; x++)
            found = x->key.src_length == c.src_length && x->key.dst_length == c.dst_length &&
                    x->key.protocol == c.protocol && x->key.src_port == c.src_port &&
                    x->key.dst_port == c.dst_port && same_prefix(x->key.src, c.src, c.src_length) &&
                    same_prefix(x->key.dst, c.dst, c.dst_length);
        assert_true(found);
    }
    free(listed);
    weir_sketch_free(h);
}

TEST(every_scheme_and_stride_keeps_its_bounds_alone_and_merged) {
    static const struct weir_hhh_options shapes[] = {
        {.dimensions = 1, 32, 1},
        {.dimensions = 1, 128, 7, WEIR_HHH_RECTANGLE_SEARCH},
        {.dimensions = 2, 32, 5},
        {.dimensions = 2, 128, 16, WEIR_HHH_RECTANGLE_SEARCH},
        {.dimensions = 2, 32, 8, WEIR_HHH_CROSS_PRODUCT},
        {.dimensions = 5, 32, 8},
        {.dimensions = 5, 32, 12, WEIR_HHH_RECTANGLE_SEARCH},
    };
    for (size_t i = 0; i < 2 * WEIR_LEN(shapes); i++) {
        struct weir_hhh_options o = shapes[i / 2];
        const struct stream *s = draw_stream(i);
        o.epsilon = 0.02;
        check(s, o, i % 2 ? 5 : 1, o.scheme == WEIR_HHH_CROSS_PRODUCT && i % 2 ? 0.04 : 0.02);
        o.nodes = 1300;
        check(s, o, i % 2 ? 5 : 1, 1);
    }
}

TEST(grid_of_tries_and_rectangle_search_have_identical_counters) {
    struct weir_random r = {0};
    struct weir_grid grids[2];
    for (unsigned i = 0; i < 2; i++)
        weir_grid_init(&grids[i], &arena,
                       &(struct weir_hhh_options){.dimensions = 5, 32, 4, i, .epsilon = 0.05, 60000});
    for (int n = 0; n < 40000; n++) {
        struct weir_cluster c = {{{{(uint64_t)weir_random_zipf(&r, 1 << 20) << 44}},
                                  {{(uint64_t)weir_random_zipf(&r, 1 << 30) * 0x101 << 32}}},
                                 {(int32_t)weir_random_zipf(&r, 999), 80},
                                 6};
        uint64_t weight = 1 + weir_random_zipf(&r, 2000);
        weir_grid_add(&grids[0], &c, weight);
        weir_grid_add(&grids[1], &c, weight);
    }
    assert_int_equal(grids[0].positions.count, grids[1].positions.count);
    assert_true(grids[0].positions.count > 1000);
    for (const struct weir_grid_node *k = grids[0].nodes; k < grids[0].nodes + grids[0].positions.count;
         k++) {
        uint32_t at = weir_grid_find(&grids[1], k->pos);
        assert_int_not_equal(at, WEIR_ABSENT);
        assert_true(k->trap == grids[1].nodes[at].trap && k->leaf == grids[1].nodes[at].leaf &&
                    k->internal == grids[1].nodes[at].internal);
    }
}

TEST(the_three_rules_on_a_small_trie) {
    static const uint64_t records[][2] = {
        {0x0a000001, 6}, {0x0a000001, 6}, {0x0a000101, 5}, {0x0a000001, 20}, {0x0a010001, 3}};
    static const uint64_t answers[][5] = {{0x0a000000, 16, 31, 36, 37},
                                          {0x0a000000, 24, 20, 29, 32},
                                          {0x0a000100, 24, 5, 7, 17},
                                          {0x0a010000, 16, 3, 4, 9}};
    struct weir_grid g;
    weir_grid_init(&g, &arena, &(struct weir_hhh_options){.dimensions = 1, 32, 8, .epsilon = 1e-9, 100});
    g.min_threshold = 10;
    g.compress_at = 1000;
    for (size_t i = 0; i < WEIR_LEN(records); i++)
        weir_grid_add(&g, &(struct weir_cluster){{{{records[i][0] << 32}}}, .protocol = WEIR_WILDCARD},
                      records[i][1]);
    for (size_t i = 0; i < WEIR_LEN(answers); i++) {
        struct weir_estimate e =
            weir_grid_weigh(&g, &(struct weir_cluster){{{{answers[i][0] << 32}, (unsigned)answers[i][1]}},
                                                       .protocol = WEIR_WILDCARD});
        assert_memory_equal(((uint64_t[]){e.low, e.value, e.high}), &answers[i][2], 3 * sizeof(uint64_t));
    }
    const struct stream *s = draw_stream(1);
    for (uint64_t rule = WEIR_HHH_NO_COPY; rule <= WEIR_HHH_COPY_ALL; rule++) {
        struct weir_sketch *h = count(s, (struct weir_hhh_options){.rule = rule, 0.05}, 1);
        struct weir_estimate e = {0};
        for (size_t i = 0; i < RECORDS && e.low == e.high; i++) {
            struct weir_hhh_key c = s->keys[i];
            c.src_length = 24;
            weir_hhh_weigh(h, &c, &e);
        }
        assert_true(e.low < e.high && e.value == (rule == WEIR_HHH_NO_COPY ? e.low : e.high));
        weir_sketch_free(h);
    }
}

TEST(sampled_bounds_hold_99_times_in_100) {
    const struct stream *s = draw_stream(3);
    struct weir_random r = {0};
    unsigned misses = 0;
    for (uint64_t seed = 0; seed < 20; seed++) {
        const struct weir_hhh_options o = {.seed = seed, 2, 32, 8, .nodes = 60000, 800};
        struct weir_sketch *h = count(s, o, 2);
        for (int trial = 0; trial < 50; trial++) {
            struct weir_hhh_key c = draw_cluster(s, &o, &r);
            struct weir_estimate e;
            uint64_t truth = exact(s, &c);
            weir_hhh_weigh(h, &c, &e);
            misses += truth < e.low || truth > e.high;
        }
        weir_sketch_free(h);
    }
    assert_in_range(misses, 0, 10);
}
