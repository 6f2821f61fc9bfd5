/* Packets that are folded into runs, and then into a batch, against a plain count of each flow. */
#include "suite.h"

#include "engine/coalescer.h"
#include "input/packet/packet_folder.h"

enum {
    PACKETS = 30000,
    CAPACITY = 32768,
};

/* Flow number `id` has the source port `id`. */
static struct weir_record random_packet(struct weir_random *random, uint16_t id) {
    uint8_t flags = weir_random_below(random, 9) ? WEIR_TCP_ACK : WEIR_TCP_SYN;
    int64_t time = 7 * WEIR_SECOND + weir_random_below(random, WEIR_SECOND);
    struct weir_addr src = id % 5 ? weir_addr_v4(id % 7) : (struct weir_addr){1, id % 7};
    struct weir_record r = {{src, id % 5 ? weir_addr_v4(9) : src, id, 80, WEIR_TCP, WEIR_HAS_PORTS},
                            {weir_random_below(random, 9) ? 40 : 65535, 1},
                            time,
                            time};
    weir_record_set_packet_fields(&r, flags, weir_marks_of(flags), (uint8_t)weir_random_next(random), false);
    return r;
}

static void assert_same_record(const struct weir_record *a, const struct weir_record *b) {
    assert_memory_equal(a, b, offsetof(struct weir_record, marks) + 1);
    assert_int_equal(a->is_mixed, b->is_mixed);
    assert_int_equal(a->ttl, b->ttl);
}

static void add_run(const struct weir_packet_runs *runs, const struct weir_record *packets,
                    struct weir_coalescer *coalescer, struct weir_batch *batch) {
    const struct weir_packet_run *run = &runs->runs[1];
    struct weir_record r;
    assert_int_equal(runs->count, 2);
    for (size_t i = 0; i < run->packet_count; i++) {
        weir_run_packet_to_record(runs, run, i, &r);
        assert_same_record(&r, &packets[i]);
    }
    for (size_t i = 0; i < run->flow_count; i++) {
        weir_run_flow_to_record(runs, run->second, &runs->flows[run->first_flow + i], &r);
        assert_int_equal(weir_coalescer_add(coalescer, batch, &r, 1), 1);
    }
}

TEST(folding_in_two_steps_gives_each_flow_one_exact_record) {
    struct weir_packet_folder *folder = scratch(1, sizeof *folder);
    struct weir_record *packets = scratch(PACKETS, sizeof *packets);
    struct weir_batch batch = {scratch(CAPACITY, sizeof *batch.records)};
    struct weir_coalescer coalescer;
    struct weir_random random = {1};
    weir_coalescer_init(&coalescer, &arena, CAPACITY);
    /* The third round hardly folds, so the folder then stops looking for flows. */
    static const uint32_t flows[] = {50, 5000, 65536, 50};
    for (size_t round = 0; round < WEIR_LEN(flows); round++) {
        struct weir_record *exact = scratch(65536, sizeof *exact);
        size_t count = 0;
        uint16_t *order = scratch(PACKETS, sizeof *order);
        for (size_t i = 0; i < PACKETS; i++) {
            uint16_t id = (uint16_t)weir_random_below(&random, flows[round]);
            packets[i] = random_packet(&random, id);
            if (exact[id].volume.packets) {
                weir_record_merge(&exact[id], &packets[i]);
            } else {
                exact[id] = packets[i];
                order[count++] = id;
            }
        }
        batch.count = 0;
        for (size_t from = 0, to = 0; from < PACKETS; from = to) {
            weir_packet_folder_reset(folder);
            for (size_t taken = 1; taken > 0 && to < PACKETS; to += taken)
                taken = weir_packet_folder_add(folder, packets + to, PACKETS - to);
            add_run(&folder->runs, packets + from, &coalescer, &batch);
        }
        assert_int_equal(batch.count, count);
        for (size_t i = 0; i < count; i++)
            assert_same_record(&batch.records[i], &exact[order[i]]);
    }
}

TEST(the_coalescer_folds_across_no_batch_when_its_numbers_run_out) {
    enum {
        SMALL = 1024
    };
    struct weir_batch batch = {scratch(SMALL, sizeof *batch.records)};
    struct weir_coalescer coalescer;
    struct weir_random random = {2};
    weir_coalescer_init(&coalescer, &arena, SMALL);
    coalescer.next = (1 << 24) - 2 * SMALL;
    for (unsigned round = 0; round < 300; round++) {
        const struct weir_record twice[] = {random_packet(&random, 1), random_packet(&random, 2),
                                            random_packet(&random, 1), random_packet(&random, 2)};
        batch.count = 0;
        weir_coalescer_add(&coalescer, &batch, twice, WEIR_LEN(twice));
        weir_coalescer_forget(&coalescer);
        weir_coalescer_add(&coalescer, &batch, twice, WEIR_LEN(twice));
        assert_int_equal(batch.count, 4);
        for (size_t i = 0; i < batch.count; i++)
            assert_int_equal(batch.records[i].volume.packets, 2);
    }
    assert_true(coalescer.next < 1 << 16);
}
