/* Which peers are remembered, from when and for how long. */
#include "suite.h"

#include "detect/peer_memory.h"
#include "records.h"

enum {
    LINES = 1024,
    WAITING = 4096,
    DELAY = 12,
    SERVER = 0x0a000001,
    CLIENT = 0x40000001,
};

static struct weir_peer_memory *new_memory(void) {
    struct weir_peer_memory *m = scratch(1, sizeof *m);
    weir_peer_memory_init(m, &arena, LINES, LINES, WAITING, 7);
    return m;
}

static struct weir_record datagram(uint32_t src, uint32_t dst) {
    return (struct weir_record){
        .flow = {weir_addr_v4(src), weir_addr_v4(dst), 4000, 53, WEIR_UDP, WEIR_HAS_PORTS}};
}

static unsigned ask(const struct weir_peer_memory *m, uint32_t src, uint32_t dst) {
    struct weir_record r = datagram(src, dst);
    const struct weir_flow *flow = &r.flow;
    unsigned known;
    weir_peer_memory_ask(m, &flow, 1, &known);
    return known;
}

static void learn(struct weir_peer_memory *m, uint32_t src, uint32_t dst) {
    weir_peer_memory_learn(m, &(struct weir_checked_flow){datagram(src, dst).flow});
}

TEST(peer_memory_learns_after_its_delay) {
    struct weir_peer_memory *m = new_memory();
    struct weir_record r = datagram(CLIENT, SERVER);
    weir_peer_memory_offer(m, &r, 1, 100);
    assert_null(weir_peer_memory_next_due(m, 100 + DELAY - 1));
    assert_int_equal(ask(m, CLIENT, SERVER), 0);
    const struct weir_checked_flow *due = weir_peer_memory_next_due(m, 100 + DELAY);
    assert_non_null(due);
    weir_peer_memory_learn(m, due);
    assert_null(weir_peer_memory_next_due(m, 1000));
    assert_int_equal(ask(m, CLIENT, SERVER), WEIR_PEER_FAMILIAR | WEIR_PEER_REGULAR);
    assert_int_equal(ask(m, CLIENT, SERVER + 1), WEIR_PEER_FAMILIAR);
    assert_int_equal(ask(m, CLIENT + 0xfffe, SERVER), WEIR_PEER_FAMILIAR);
    assert_int_equal(ask(m, CLIENT + 0x10000, SERVER), 0);
    assert_int_equal(ask(m, SERVER, CLIENT), WEIR_PEER_ANSWERABLE);
}

TEST(peer_memory_takes_no_probe_or_backscatter_for_a_peer) {
    struct weir_peer_memory *m = new_memory();
    struct weir_record records[] = {record_of((struct packet){WEIR_TCP, WEIR_TCP_SYN}),
                                    record_of((struct packet){WEIR_TCP, WEIR_TCP_SYN | WEIR_TCP_ACK}),
                                    record_of((struct packet){WEIR_TCP, WEIR_TCP_RST | WEIR_TCP_ACK}),
                                    record_of((struct packet){WEIR_ICMP, .icmp_type = 3}),
                                    record_of((struct packet){WEIR_TCP, WEIR_TCP_ACK, .dst_port = 22})};
    weir_peer_memory_offer(m, records, WEIR_LEN(records), 0);
    assert_int_equal(weir_peer_memory_next_due(m, DELAY)->flow.dst_port, 22);
    assert_null(weir_peer_memory_next_due(m, DELAY));
}

TEST(peer_memory_forgets_after_eight_generations) {
    struct weir_peer_memory *m = new_memory();
    learn(m, CLIENT, SERVER);
    for (uint32_t age = 0; age < 8 * 600; age++) {
        assert_int_equal(ask(m, CLIENT, SERVER), WEIR_PEER_FAMILIAR | WEIR_PEER_REGULAR);
        learn(m, CLIENT + 0x10000, SERVER);
        weir_peer_memory_end_second(m, age);
    }
    assert_int_equal(ask(m, CLIENT, SERVER), 0);
    assert_int_equal(ask(m, CLIENT + 0x10000, SERVER), WEIR_PEER_FAMILIAR | WEIR_PEER_REGULAR);
}

TEST(peer_memory_has_few_false_positives_when_full) {
    const uint32_t learnt = 50 * LINES, strangers = 20000;
    struct weir_peer_memory *m = new_memory();
    unsigned wrong = 0;
    for (uint32_t i = 0; i < learnt; i++)
        learn(m, CLIENT + i, SERVER);
    for (uint32_t i = learnt - LINES; i < learnt; i++)
        assert_true(ask(m, CLIENT + i, SERVER) & WEIR_PEER_REGULAR);
    for (uint32_t i = learnt; i < learnt + strangers; i++)
        wrong += (ask(m, CLIENT + i, SERVER) & WEIR_PEER_REGULAR) != 0;
    assert_in_range(wrong, 0, strangers / 50); /* eight generations of 0.2%, and chance */
}

TEST(peer_memory_checks_both_directions_at_any_rate) {
    struct weir_record batch[100];
    for (size_t i = 0; i < WEIR_LEN(batch); i++)
        batch[i] = i % 2 ? datagram(SERVER, CLIENT) : datagram(CLIENT, SERVER);
    for (unsigned batches = 2; batches <= 2000; batches = batches * 2 + 1) {
        struct weir_peer_memory *m = new_memory();
        for (uint32_t age = 0; age < 4 * DELAY; age++) {
            unsigned due = 0, requests = 0;
            for (unsigned i = 0; i < batches; i++)
                weir_peer_memory_offer(m, batch, WEIR_LEN(batch), age);
            for (const struct weir_checked_flow *c; (c = weir_peer_memory_next_due(m, age)); due++)
                requests += c->flow.src.lo == batch->flow.src.lo;
            weir_peer_memory_end_second(m, age);
            if (age < 3 * DELAY) /* the first second has no stride yet, and may fill the queue */
                continue;
            assert_in_range(due, WAITING / DELAY / 4, WAITING / DELAY);
            assert_in_range(2 * requests, due - 1, due + 1);
        }
    }
}
