/* Each exemption, through the real engine, with a packet that it takes and a similar one that it leaves. */
#include "suite.h"

#include "detect/rules/exemptions.h"
#include "engine/engine.h"
#include "records.h"

enum {
    FLOOD_PACKETS = 2000
};

#define SYN WEIR_TCP, WEIR_TCP_SYN, 40000, 80
#define BACK .src = "10.0.0.1", .dst = "192.0.2.1"
#define IPV6 .src = "2001:db8::1", .dst = "2001:db8::2"

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that of the rows */
static const struct edge {
    enum weir_exemption exemption;
    struct packet taken, left;
    struct packet before[2]; /* sent first, where they have a protocol */
    bool after_flood;        /* on 10.0.0.1 */
} edges[] = {
    {WEIR_EXEMPT_ICMP6_CONTROL, {WEIR_ICMP6, .icmp_type = 130, IPV6}, {WEIR_ICMP6, .icmp_type = 129, IPV6}},
    {WEIR_EXEMPT_MULTICAST, {WEIR_UDP, .dst = "224.0.0.1"}, {WEIR_UDP, .dst = "223.255.255.254"}},
    {WEIR_EXEMPT_MULTICAST, {WEIR_UDP, .dst = "224.0.0.1", .sampling = 2}, {WEIR_UDP, .sampling = 2}},
    {WEIR_EXEMPT_PROVOKED_REPLY,
     {WEIR_TCP, WEIR_TCP_RST, 80, 40000, BACK},
     {WEIR_TCP, WEIR_TCP_RST, 81, 40000, BACK},
     {{SYN}}},
    {WEIR_EXEMPT_PROVOKED_REPLY,
     {WEIR_TCP, WEIR_TCP_SYN | WEIR_TCP_ACK, 80, 40000, BACK},
     {WEIR_TCP, WEIR_TCP_SYN | WEIR_TCP_ACK, 81, 40000, BACK},
     {{SYN}}},
    {WEIR_EXEMPT_KNOWN_PEER,
     {WEIR_UDP, .later_fragment = true},
     {WEIR_UDP, .later_fragment = true, .src = "192.0.2.2"},
     {{WEIR_UDP, 0, 1, 2}, {WEIR_UDP, 0, 2, 1, BACK}}},
    {WEIR_EXEMPT_IGNORED_SOURCE, {SYN, .src = "198.51.100.255"}, {SYN, .src = "198.51.101.0"}},
    {WEIR_EXEMPT_IGNORED_DESTINATION, {SYN, .dst = "198.51.100.255"}, {SYN, .dst = "198.51.101.0"}},
    {WEIR_EXEMPT_SENSITIVITY_OFF, {SYN, .dst = "203.0.113.255"}, {SYN, .dst = "203.0.114.0"}},
    {WEIR_EXEMPT_SENSITIVITY_OFF, {SYN, .src = "203.0.113.255"}, {SYN, .src = "203.0.114.0"}},
    {WEIR_EXEMPT_VICTIM_REPLY,
     {WEIR_TCP, WEIR_TCP_RST, 1, 1, BACK},
     {WEIR_TCP, WEIR_TCP_RST, 1, 1, .src = "10.0.0.2"},
     .after_flood = true},
    {WEIR_EXEMPT_INCOMPLETE, {SYN, .is_incomplete = true}, {SYN}},
    {WEIR_EXEMPT_INCOMPLETE, {SYN, .sampling = 2, .is_incomplete = true}, {SYN, .sampling = 2}},
    {WEIR_EXEMPT_MISTIMED, {SYN, .marks = WEIR_MARK_MISTIMED}, {SYN}},
    {WEIR_EXEMPT_REPLY, {WEIR_ICMP, .icmp_type = 0}, {WEIR_ICMP, .icmp_type = 8}},
    {WEIR_EXEMPT_CONTINUED_FLOW, {WEIR_UDP, .count = 11}, {WEIR_UDP, .count = 10}},
    {WEIR_EXEMPT_CONTINUED_FLOW, {WEIR_TCP, WEIR_TCP_ACK, .sampling = 2}, {SYN, .sampling = 2}},
    {WEIR_EXEMPT_SERVICE_REPLY, {WEIR_UDP, 0, 53, 1024}, {WEIR_UDP, 0, 53, 1023}},
    {WEIR_EXEMPT_SERVICE_REPLY, {WEIR_UDP, 0, 53, 1024}, {WEIR_UDP, 0, 54, 1024}},
    {WEIR_EXEMPT_LARGE_PACKETS, {WEIR_UDP, .size = 601}, {WEIR_UDP, .size = 600}},
    {WEIR_EXEMPT_LARGE_PACKETS, {WEIR_TCP, WEIR_TCP_ACK, .size = 101}, {WEIR_TCP, WEIR_TCP_ACK, .size = 100}},
};

static void feed(struct weir_engine *engine, struct packet p, double time) {
    p.time = time;
    struct weir_record r = record_of(p);
    weir_engine_feed(engine, &r, NULL, 1);
}

static void feed_flood(struct weir_engine *engine) {
    for (uint32_t i = 0; i < FLOOD_PACKETS; i++) {
        struct weir_record r = record_of((struct packet){SYN, .time = 2.0 * i / FLOOD_PACKETS});
        r.flow.src = weir_addr_v4(0x20000000 + i);
        weir_engine_feed(engine, &r, NULL, 1);
    }
}

static uint64_t exempt_packets(const struct edge *e, struct packet last) {
    struct weir_networks ignored = {0}, off = {.has_sensitivity_off = true};
    struct weir_prefix prefix;
    struct weir_engine *engine;
    struct weir_report report;
    struct weir_err err;
    assert_true(weir_prefix_parse("198.51.100.0/24", &prefix));
    assert_int_equal(weir_networks_add(&ignored, prefix, ""), WEIR_OK);
    weir_networks_finish(&ignored);
    assert_true(weir_prefix_parse("203.0.113.0/24", &prefix));
    assert_int_equal(weir_networks_add(&off, prefix, ""), WEIR_OK);
    weir_networks_finish(&off);
    off.items[0].strictness.is_set = true;
    struct weir_engine_options options = {.memory = WEIR_LEAST_MEMORY,
                                          .threads = 1,
                                          .detect = {.strictness = 1,
                                                     .ignored = &ignored,
                                                     .sensitivities = &off,
                                                     .window = 10 * WEIR_SECOND,
                                                     .interval = 10 * WEIR_SECOND}};
    assert_int_equal(weir_engine_new(&engine, &options, &err), WEIR_OK);
    if (e->after_flood)
        feed_flood(engine);
    for (size_t i = 0; i < WEIR_LEN(e->before) && e->before[i].protocol; i++)
        feed(engine, e->before[i], 3);
    feed(engine, last, 4);
    struct weir_period all = weir_engine_finish(engine);
    assert_int_equal(weir_period_brief_report(&all, &report), WEIR_OK);
    uint64_t packets = report.findings.counters.exempt_packets[e->exemption];
    weir_report_free(&report);
    weir_engine_free(engine);
    weir_networks_free(&ignored);
    weir_networks_free(&off);
    return packets;
}

TEST(exemptions_take_and_count_their_own_packets) {
    for (const struct edge *e = edges; e < edges + WEIR_LEN(edges); e++)
        if (exempt_packets(e, e->taken) != record_of(e->taken).volume.packets ||
            exempt_packets(e, e->left) != 0)
            fail_msg("row %td, on %s", e - edges + 1, weir_exemptions[e->exemption].name);
}

TEST(exemptions_all_have_an_edge) {
    bool tested[WEIR_EXEMPTIONS] = {0};
    for (const struct edge *e = edges; e < edges + WEIR_LEN(edges); e++)
        tested[e->exemption] = true;
    for (enum weir_exemption why = 0; why < WEIR_EXEMPTIONS; why++)
        if (!tested[why])
            fail_msg("%s has no row in the table of edges", weir_exemptions[why].name);
}
