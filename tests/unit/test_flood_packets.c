/* Which records are flood packets, and the sketches' bounds for every key once they have passed over them. */
#include "suite.h"

#include "analysis/analysis.h"
#include "analysis/prefixes.h"
#include "engine/batch_sealer.h"
#include "sketch/hhh_query.h"
#include "sketch/majority_table.h"

enum {
    RECORDS = WEIR_MOST_BATCH_RECORDS,
    VICTIM = 0x0a000001,
};

static struct weir_batch *new_batch(void) {
    struct weir_batch *b = scratch(1, sizeof *b);
    *b = (struct weir_batch){scratch(RECORDS, sizeof *b->records), scratch(RECORDS, sizeof *b->hashes),
                             scratch(RECORDS, sizeof *b->bins),    RECORDS,
                             .arrivals = scratch(RECORDS, 2),      .reverses = scratch(RECORDS, 2)};
    return b;
}

/* Datagrams to the victim or its network. Every tenth is answered by the next record. Times are positions. */
static void fill(struct weir_batch *b, struct weir_random *random, uint32_t victims) {
    for (size_t i = 0; i < RECORDS; i++) {
        uint32_t src = (uint32_t)weir_random_next(random);
        struct weir_flow flow = {weir_addr_v4(i % 10 == 5 ? 0x01020000 | src >> 16 : src),
                                 weir_addr_v4(VICTIM + weir_random_below(random, victims)),
                                 (uint16_t)(i % 10 == 6 ? 123 : weir_random_next(random)),
                                 53,
                                 WEIR_UDP,
                                 WEIR_HAS_PORTS};
        b->records[i] = (struct weir_record){i % 10 == 1 ? weir_flow_reversed(b->records[i - 1].flow) : flow,
                                             {40 + weir_random_below(random, 99), 1},
                                             (int64_t)i,
                                             (int64_t)i};
    }
    weir_batch_seal(b, 3, NULL);
}

TEST(flood_packets_are_unanswered_and_between_different_hosts) {
    struct weir_random random = {1};
    struct weir_batch *b = new_batch();
    for (uint32_t victims = 1; victims <= 4096; victims *= 4096) {
        struct weir_volume sum = {0};
        size_t paired = 0;
        fill(b, &random, victims);
        assert_int_equal(b->flood.has_one_dst, victims == 1);
        assert_in_range(b->flood.count, RECORDS * 3 / 4, RECORDS * 4 / 5);
        for (size_t i = 0; i < RECORDS; i++) {
            const struct weir_record *r = &b->records[i];
            assert_int_equal(b->arrivals[i], r->first);
            assert_ptr_equal(weir_batch_arrival(b, b->arrivals[i]), r);
            assert_int_equal(b->hashes[i].src, weir_hash_addr(r->flow.src, 3));
            if (i < weir_batch_regular(b)) {
                const struct weir_flow reversed = weir_flow_reversed(r->flow);
                assert_true(i == 0 || r->first > r[-1].first);
                assert_true(b->reverses[i] == i ||
                            weir_flow_equal(&b->records[b->reverses[i]].flow, &reversed));
                paired += b->reverses[i] != i;
                continue;
            }
            assert_true(r->first % 10 > 1);
            weir_volume_add(&sum, r->volume);
            for (size_t j = i + 1; r->first % 10 == 5 && j < RECORDS; j++)
                assert_false(b->hashes[j].pair == b->hashes[i].pair);
        }
        assert_in_range(paired, RECORDS / 5 - 2, RECORDS / 5 + 2);
        assert_memory_equal(&b->flood.volume, &sum, sizeof sum);
    }
}

TEST(votes_that_pass_over_keys_still_bound_each) {
    enum {
        KEYS = 1 << 16,
        AT_ONCE = 1000
    };
    for (uint32_t streams = 64; streams <= 1024;
         streams *= 16) { /* fewer than the keys of a call, and more */
        struct weir_majority *m = weir_majority_new(&arena, 1, streams);
        struct weir_volume *exact = scratch(KEYS, sizeof *exact);
        struct weir_random random = {streams};
        size_t voted = 0;
        for (unsigned round = 0; round < 400; round++) {
            uint64_t keys[AT_ONCE], hashes[AT_ONCE], step = 2 * weir_random_next(&random) + 1;
            uint16_t left[AT_ONCE];
            for (uint64_t i = 0; i < AT_ONCE; i++) {
                keys[i] = i < 20 ? 2 * (i + round / 50) : ((round + i) * 2 * step + 1) % KEYS;
                hashes[i] = hash_of(keys[i], 1);
                weir_volume_add(&exact[keys[i]], (struct weir_volume){60 + keys[i] % 40, 1});
            }
            size_t n = weir_majority_pass_over(m, hashes, sizeof *hashes, AT_ONCE, 99, left);
            for (size_t i = 0; i < n; i++)
                weir_majority_add(
                    m, &(struct weir_vote){hashes[left[i]], &keys[left[i]], {60 + keys[left[i]] % 40, 1}}, 1);
            voted += n;
        }
        assert_true(voted < 400 * AT_ONCE * 3 / 4);
        struct weir_majority_candidate c;
        for (size_t cursor = 0; weir_majority_next(m, &cursor, &c);
             exact[c.key[0]] = (struct weir_volume){0}) {
            assert_holds(c.bytes, exact[c.key[0]].bytes);
            assert_holds(c.packets, exact[c.key[0]].packets);
        }
        const struct weir_volume untracked = weir_majority_untracked(m);
        for (size_t key = 0; key < KEYS; key++)
            assert_true(exact[key].bytes <= untracked.bytes && exact[key].packets <= untracked.packets);
    }
}

TEST(prefixes_and_ports_hold_under_a_flood) {
    struct weir_random random = {2};
    struct weir_batch *b = new_batch();
    for (uint32_t victims = 1; victims <= 4096; victims *= 4096) {
        void *prefixes = weir_prefixes.create(&arena, &(struct weir_summary_shape){.scale = -1});
        uint64_t *by_16 = scratch(65536, sizeof *by_16), total = 0, from_port = 0;
        for (unsigned round = 0; round < 12; round++) {
            fill(b, &random, victims);
            weir_prefixes.update(prefixes, NULL, b);
            for (const struct weir_record *r = b->records; r < b->records + RECORDS; r++) {
                by_16[(uint32_t)r->flow.src.lo >> 16] += r->volume.bytes;
                from_port += r->flow.src_port == 123 ? r->volume.bytes : 0;
                total += r->volume.bytes;
            }
        }
        struct weir_cross *c = weir_prefixes_cross(prefixes);
        const struct weir_prefix any = {weir_addr_v4(0), 0};
        struct weir_heavy items[] = {
            {{{any, any}, {123, WEIR_WILDCARD}, WEIR_UDP}},
            {{{{weir_addr_v4(0x01020000), 16}, any}, {WEIR_WILDCARD, 53}, WEIR_UDP}}};
        assert_int_equal(weir_heavy_weigh(c, items, WEIR_LEN(items)), 0);
        assert_holds(items[0].weight, from_port);
        assert_near((double)items[0].weight.low, (double)from_port, 0.03);
        assert_holds(items[1].weight, by_16[0x0102]);
        assert_near((double)items[1].weight.low, (double)by_16[0x0102], 0.03);
        assert_int_equal(c->tries[WEIR_SRC].total, total);
        assert_int_equal(c->tries[WEIR_DST].total, total);
        for (uint32_t len = 8; len <= 16; len += 4)
            for (uint32_t first = 0, size = 65536 >> len; first < 65536; first += size) {
                uint64_t truth = 0;
                for (uint32_t i = first; i < first + size; i++)
                    truth += by_16[i];
                struct weir_estimate e = weir_trie_prefix_weight(
                    &c->tries[WEIR_SRC], (struct weir_prefix){weir_addr_v4(first << 16), len});
                assert_holds(e, truth);
                assert_true(e.high - e.low <= total / 1000);
            }
    }
}
