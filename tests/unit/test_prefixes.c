/* The prefix trie, the cross product and their heavy hitter queries against exact counts. */
#include "suite.h"

#include "sketch/hhh_query.h"

enum {
    RECORDS = 30000
};

#define EPSILON 0.004
#define SHARE 0.03

/* Skewed at every level, so that there are heavy prefixes of each length. */
static struct weir_addr draw_address(struct weir_random *r, bool v6) {
    uint32_t bits = 0;
    for (int i = 0; i < 4; i++)
        bits = bits << 8 | (weir_random_below(r, 2) ? weir_random_zipf(r, 256) * 37 % 256 : 9);
    return v6 ? (struct weir_addr){UINT64_C(0x20010db800000000) | bits >> 8, bits & 0xff}
              : weir_addr_v4(bits);
}

static const struct weir_cross_input *draw_samples(uint64_t seed) {
    struct weir_random r = {.seed = seed};
    struct weir_cross_input *samples = scratch(RECORDS, sizeof *samples);
    for (struct weir_cross_input *s = samples; s < samples + RECORDS; s++) {
        bool v6 = weir_random_below(&r, 4) == 0;
        s->addrs[0] = draw_address(&r, v6);
        s->addrs[1] = draw_address(&r, v6);
        s->weight = (uint64_t)(40 / pow(weir_random_unit(&r), 0.7));
    }
    return samples;
}

/* Counts the samples in `parts` sketches and merges them. */
static struct weir_cross *summarise(const struct weir_cross_input *samples, size_t parts, uint32_t nodes,
                                    uint32_t cells) {
    struct weir_cross *c = scratch(2, sizeof *c);
    weir_cross_init(&c[0], &arena, nodes, cells, EPSILON);
    weir_cross_init(&c[1], &arena, nodes, cells, EPSILON);
    for (size_t i = 0; i < RECORDS; i++) {
        weir_cross_add(&c[parts > 1], &samples[i], 1);
        if (parts > 1 && (i + 1) % (RECORDS / parts) == 0) {
            weir_cross_merge(&c[0], &c[1]);
            weir_cross_reset(&c[1]);
        }
    }
    return c;
}

static bool covers(const struct weir_heavy *h, enum weir_heavy_by by, const struct weir_cross_input *s) {
    return (!(by & WEIR_BY_SRC) || weir_prefix_contains(h->cluster.prefix[WEIR_SRC], s->addrs[WEIR_SRC])) &&
           (!(by & WEIR_BY_DST) || weir_prefix_contains(h->cluster.prefix[WEIR_DST], s->addrs[WEIR_DST]));
}

static uint64_t exact_weight(const struct weir_cross_input *samples, const struct weir_heavy *h,
                             enum weir_heavy_by by) {
    uint64_t weight = 0;
    for (const struct weir_cross_input *s = samples; s < samples + RECORDS; s++)
        weight += covers(h, by, s) ? s->weight : 0;
    return weight;
}

static void check_lists(struct weir_cross *c, const struct weir_cross_input *samples, double max_width) {
    for (enum weir_heavy_by by = WEIR_BY_SRC; by <= WEIR_BY_PAIR; by++) {
        struct weir_heavy_list list;
        assert_int_equal(weir_heavy_list(c, by, SHARE, 1000, &list), 0);
        assert_true(list.count > 0);
        for (const struct weir_heavy *h = list.items; h < list.items + list.count; h++) {
            assert_holds(h->weight, exact_weight(samples, h, by));
            assert_true((double)(h->weight.high - h->weight.low) <=
                        max_width * (by == WEIR_BY_PAIR ? 2 : 1) * (double)c->tries[0].total);
            assert_true(h->own <= h->weight.value);
        }
        free(list.items);
    }
}

TEST(prefixes_are_exact_while_they_fit) {
    const struct weir_cross_input *samples = draw_samples(1);
    check_lists(summarise(samples, 3, 1 << WEIR_NODE_BITS, 65536), samples, 0);
}

TEST(prefix_bounds_hold_within_epsilon_alone_and_merged) {
    for (uint64_t seed = 0; seed < 6; seed++) {
        const struct weir_cross_input *samples = draw_samples(seed);
        check_lists(summarise(samples, seed % 2 ? 10 : 1, 8192, 16384), samples, EPSILON);
    }
}

TEST(prefix_bounds_hold_when_the_tables_are_too_small) {
    for (uint64_t seed = 0; seed < 6; seed++) {
        const struct weir_cross_input *samples = draw_samples(seed);
        check_lists(summarise(samples, seed % 2 ? 10 : 1, 256, 256), samples, 1);
    }
}

TEST(every_node_of_a_trie_bounds_its_prefix) {
    const struct weir_cross_input *samples = draw_samples(7);
    struct weir_trie *t = &summarise(samples, 5, 1024, 1024)->tries[WEIR_SRC];
    weir_trie_update_sums(t);
    for (uint32_t node = 0; node < t->used; node++) {
        struct weir_heavy h = {.cluster.prefix = {weir_trie_prefix(t, node)}};
        assert_holds(weir_trie_weight(t, node), exact_weight(samples, &h, WEIR_BY_SRC));
    }
}

TEST(no_prefix_with_a_heavy_remainder_is_left_out) {
    const struct weir_cross_input *samples = draw_samples(8);
    struct weir_cross *c = summarise(samples, 5, 8192, 16384);
    struct weir_heavy_list list;
    assert_int_equal(weir_heavy_list(c, WEIR_BY_SRC, SHARE, 12, &list), 0);
    assert_in_range(list.count, 1, 12);
    unsigned *explained_at =
        scratch(RECORDS, sizeof *explained_at); /* one more than the longest listed length */
    for (size_t i = 0; i < RECORDS; i++)
        for (const struct weir_heavy *h = list.items; h < list.items + list.count; h++)
            if (covers(h, WEIR_BY_SRC, &samples[i]))
                explained_at[i] = WEIR_MAX(explained_at[i], h->cluster.prefix[WEIR_SRC].len + 1);
    for (size_t probe = 0; probe < 40; probe++)
        for (unsigned len = 0; len <= weir_addr_bits(samples[probe].addrs[0]); len += 8) {
            struct weir_prefix p = weir_prefix_of(samples[probe].addrs[0], len);
            uint64_t left = 0;
            for (size_t i = 0; i < RECORDS; i++)
                left += explained_at[i] <= len && weir_prefix_contains(p, samples[i].addrs[0])
                            ? samples[i].weight
                            : 0;
            assert_true((double)left < list.share * (double)c->tries[0].total * (1 + 1.0 / 64));
        }
    free(list.items);
}

static struct weir_cross_input *with_ports(uint64_t seed) {
    struct weir_random r = {.seed = seed};
    struct weir_cross_input *samples = (struct weir_cross_input *)draw_samples(seed);
    for (struct weir_cross_input *s = samples; s < samples + RECORDS; s++) {
        unsigned server = weir_random_below(&r, 2);
        s->protocol = (uint8_t[]){6, 6, 17, 1}[weir_random_below(&r, 4)];
        s->has_ports = s->protocol != 1;
        s->ports[server] =
            (uint16_t)(s < samples + RECORDS / 2 || server ? weir_random_zipf(&r, 3000) : 5000);
        s->ports[!server] = (uint16_t)weir_random_below(&r, 65536);
    }
    return samples;
}

static uint64_t cluster_weight(const struct weir_cross_input *samples, const struct weir_cluster *c) {
    uint64_t weight = 0;
    for (const struct weir_cross_input *s = samples; s < samples + RECORDS; s++) {
        struct weir_cluster own = {
            {weir_prefix_host(s->addrs[0]), weir_prefix_host(s->addrs[1])},
            {s->has_ports ? s->ports[0] : WEIR_WILDCARD, s->has_ports ? s->ports[1] : WEIR_WILDCARD},
            s->protocol};
        weight += weir_cluster_encloses(c, &own) ? s->weight : 0;
    }
    return weight;
}

TEST(cluster_bounds_hold_alone_merged_and_stored) {
    for (uint64_t seed = 0; seed < 6; seed++) {
        const struct weir_cross_input *samples = with_ports(seed);
        struct weir_cross *c =
            summarise(samples, seed % 2 ? 10 : 1, seed < 4 ? 8192 : 256, seed < 4 ? 32768 : 2048);
        struct weir_heavy_list list;
        struct weir_wire w = {0};
        bool found_late_port = false;
        if (seed % 4 > 1) {
            weir_cross_wire(c, &w);
            weir_cross_reset(++c);
            struct weir_wire in = weir_wire_over(w.data, w.size);
            weir_cross_wire(c, &in);
            assert_false(in.bad);
            free(w.data);
        }
        assert_int_equal(weir_heavy_list(c, WEIR_BY_CLUSTER, SHARE, 1000, &list), 0);
        for (const struct weir_heavy *h = list.items; h < list.items + list.count; h++) {
            assert_holds(h->weight, cluster_weight(samples, &h->cluster));
            assert_true(h->own <= h->weight.value);
            assert_true(seed >= 4 ||
                        (double)(h->weight.high - h->weight.low) <= 3 * EPSILON * (double)c->tries->total);
            found_late_port |= h->cluster.port[WEIR_SRC] == 5000;
        }
        assert_true(found_late_port);
        for (size_t i = 0; i < list.count; i += 2) { /* light ones too */
            list.items[i].cluster.prefix[i % 4 / 2] = weir_prefix_of(samples[i].addrs[i % 4 / 2], 24);
            list.items[i].cluster.port[WEIR_DST] = i % 3 ? WEIR_WILDCARD : samples[i].ports[WEIR_DST];
        }
        assert_int_equal(weir_heavy_weigh(c, list.items, list.count), 0);
        for (const struct weir_heavy *h = list.items; h < list.items + list.count; h++)
            assert_holds(h->weight, cluster_weight(samples, &h->cluster));
        free(list.items);
    }
}
