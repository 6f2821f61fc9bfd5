/* The sample of ordinary traffic and the sampler that feeds it, against exact rates. */
#include "suite.h"

#include "engine/packet_sampler.h"
#include "mitigate/ordinary_sample.h"
#include "records.h"

enum {
    CAPACITY = 16384,
    READ = 1024,
    DRAWN = 4096,
};

struct link {
    struct weir_packet_sampler sampler;
    struct weir_ordinary_sample *sample;
    struct weir_batch batch;
    struct weir_random random;
};

static struct link new_link(uint64_t seed) {
    struct link l = {.sample = weir_ordinary_sample_new(&arena, CAPACITY, seed), .random = {seed + 1}};
    weir_packet_sampler_init(&l.sampler, DRAWN, seed);
    l.batch.drawn = scratch(DRAWN, sizeof *l.batch.drawn);
    return l;
}

static struct weir_prefix host(uint32_t n) {
    return weir_prefix_host(weir_addr_v4(0x0a000000 + n));
}

/* One second. Host 1 gets `attack` packets to port 7 and about 20 more, a quarter to port 53. 500 others get
 * the rest. */
static void play_second(struct link *l, unsigned packets, unsigned attack) {
    struct weir_record r = record_of((struct packet){WEIR_UDP});
    l->batch.drawn_count = 0;
    for (unsigned i = 0; i < packets + attack; i++) {
        uint32_t n = weir_random_below(&l->random, packets + attack);
        r.flow.dst = host(n < attack + 20 ? 1 : 2 + n % 500).addr;
        r.flow.dst_port = n < attack ? 7 : n < attack + 5 ? 53 : 443;
        weir_packet_sampler_draw(&l->sampler, &l->batch, &r, 1);
    }
    weir_ordinary_sample_add(l->sample, l->batch.drawn, l->batch.drawn_count, NULL);
    l->batch.second += WEIR_SECOND;
}

static void play(struct link *l, unsigned seconds, unsigned packets) {
    for (unsigned i = 0; i < seconds; i++) {
        play_second(l, packets, 0);
        weir_ordinary_sample_pass_time(l->sample, 1);
    }
}

/* To one port, or with 0 to all. */
static double rate_of(const struct weir_ordinary_sample *s, const struct weir_past *past, uint16_t port) {
    struct weir_drawn_packet *packets = scratch(READ, sizeof *packets);
    double rate = 0;
    for (size_t i = weir_ordinary_sample_read(s, past, packets, READ); i-- > 0;)
        rate += !port || packets[i].packet.flow.dst_port == port ? packets[i].weight : 0;
    return rate;
}

TEST(ordinary_sample_gives_the_rates_of_a_host_and_of_a_prefix) {
    double host_rate = 0, port_rate = 0;
    for (uint64_t seed = 1; seed <= 8; seed++) {
        struct link l = new_link(seed);
        play(&l, 100, 6000);
        struct weir_past one = weir_ordinary_sample_past(l.sample, host(1), 0),
                         all = weir_ordinary_sample_past(l.sample, weir_prefix_of(host(0).addr, 16), 0);
        assert_near(rate_of(l.sample, &all, 0), 6000, 0.15);
        host_rate += rate_of(l.sample, &one, 0) / 8;
        port_rate += rate_of(l.sample, &one, 53) / 8;
    }
    assert_near(host_rate, 20, 0.2);
    assert_near(port_rate, 5, 0.35);
}

TEST(ordinary_sample_keeps_a_victims_past_through_a_long_attack_and_not_the_attack) {
    struct link l = new_link(1);
    play(&l, 200, 100);
    struct weir_past past = weir_ordinary_sample_past(l.sample, host(1), 0);
    double before = rate_of(l.sample, &past, 0);
    assert_near(before, 20, 0.15);
    for (unsigned i = 0; i < 4000; i++) {
        play_second(&l, 100, 50);
        weir_ordinary_sample_preserve(l.sample, &past, true);
        weir_ordinary_sample_pass_time(l.sample, 1);
    }
    assert_near(rate_of(l.sample, &past, 0), before, 0.3);
    past = weir_ordinary_sample_past(l.sample, host(1), 0);
    assert_true(rate_of(l.sample, &past, 7) == 0);
}

TEST(ordinary_sample_is_read_back_whole_or_not_at_all) {
    struct link l = new_link(1);
    struct weir_wire out = {0};
    play(&l, 20, 300);
    struct weir_past past = weir_ordinary_sample_past(l.sample, host(1), 0);
    weir_ordinary_sample_wire(l.sample, &out);
    for (size_t missing = 0; missing < 2; missing++) {
        struct weir_ordinary_sample *copy = weir_ordinary_sample_new(&arena, CAPACITY, 1);
        struct weir_wire in = weir_wire_over(out.data, out.size - missing);
        weir_ordinary_sample_wire(copy, &in);
        assert_int_equal(in.bad, missing);
        assert_near(rate_of(copy, &past, 0), missing ? 0 : rate_of(l.sample, &past, 0), 1e-6);
    }
    free(out.data);
}
