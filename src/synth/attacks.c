#include "synth/attacks.h"

#include <stdio.h>

#define ONE_OF(s, list) ((list)[weir_scenario_builder_pick(s, WEIR_LEN(list))])

static double rate_or(const struct weir_scenario_builder *s, double default_pps) {
    return s->attack_rate > 0 ? s->attack_rate : default_pps;
}

/* By default a flood has the packet rate of the ordinary traffic, and a reflection a twentieth of that. */
static double flood_rate(const struct weir_scenario_builder *s) {
    return rate_or(s, fmax(s->rate, 1000));
}

static double reflection_rate(const struct weir_scenario_builder *s) {
    return rate_or(s, fmax(s->rate / 20, 100));
}

static void add_flood(struct weir_scenario_builder *s, const char *vector, struct weir_pattern p,
                      double pps) {
    struct weir_actor *a =
        weir_scenario_builder_add(s, p, pps / (p.model.script == WEIR_FRAGMENTED ? p.model.packets : 1));
    a->label = (struct weir_truth_label){"flood", .subject = p.dst.range, .pps = pps};
    snprintf(a->label.vector, sizeof a->label.vector, "%s", vector);
}

/* Spoofed sources or a botnet, on one port or all, against a host that answers for a while or not at all. */
static struct weir_pattern flood_pattern(struct weir_scenario_builder *s, enum weir_script answer,
                                         uint8_t protocol, uint8_t flags) {
    static const struct weir_value_range ports[] = {{80, 0}, {443, 0}, {22, 0}, {7777, 0}, {1, 65535}};
    static const double unanswered[] = {0, 0.8, 1};
    struct weir_pattern p = {.src_ports = WEIR_ANY_USER_PORT,
                             .model = weir_scenario_builder_model(s, answer, protocol, flags)};
    p.src = weir_scenario_builder_internet(
        s, weir_scenario_builder_pick(s, 2) ? 0 : 100 + weir_scenario_builder_pick(s, 5000));
    p.dst =
        weir_scenario_builder_pick(s, 2) ? weir_scenario_builder_server(s) : weir_scenario_builder_client(s);
    p.dst_ports = ONE_OF(s, ports);
    p.unanswered = ONE_OF(s, unanswered);
    return p;
}

static struct weir_value_range any_payload(struct weir_scenario_builder *s) {
    static const struct weir_value_range payloads[] = {{0, 0}, {32, 0}, {512, 0}, {1400, 0}, {1, 1400}};
    return ONE_OF(s, payloads);
}

static struct weir_pattern syns(struct weir_scenario_builder *s) {
    return flood_pattern(s, weir_scenario_builder_pick(s, 2) ? WEIR_HALF_OPEN : WEIR_REFUSED, WEIR_TCP,
                         WEIR_TCP_SYN);
}

static struct weir_pattern datagrams(struct weir_scenario_builder *s) {
    struct weir_pattern p = flood_pattern(s, WEIR_REFUSED, WEIR_UDP, 0);
    p.payload = any_payload(s);
    p.unanswered = fmax(p.unanswered, 0.8);
    return p;
}

/* Returns `p` with its packets coming from 30 to 3,029 reflectors, all from source port `port`. */
static struct weir_pattern reflected(struct weir_scenario_builder *s, struct weir_pattern p, uint16_t port) {
    p.src.count = 30 + weir_scenario_builder_pick(s, 3000);
    p.src_ports = (struct weir_value_range){port, 0};
    return p;
}

void weir_add_syn_flood(struct weir_scenario_builder *s) {
    add_flood(s, "syn", syns(s), flood_rate(s));
}

void weir_add_syn_ack_reflection(struct weir_scenario_builder *s) {
    struct weir_pattern p = flood_pattern(s, WEIR_REFUSED, WEIR_TCP, WEIR_TCP_SYN | WEIR_TCP_ACK);
    add_flood(s, "syn-ack", reflected(s, p, weir_scenario_builder_pick(s, 2) ? 80 : 443), reflection_rate(s));
}

void weir_add_ack_flood(struct weir_scenario_builder *s) {
    struct weir_pattern p = flood_pattern(
        s, WEIR_REFUSED, WEIR_TCP, WEIR_TCP_ACK | (weir_scenario_builder_pick(s, 2) ? WEIR_TCP_PSH : 0));
    p.payload = any_payload(s);
    add_flood(s, "ack", p, flood_rate(s));
}

void weir_add_rst_flood(struct weir_scenario_builder *s) {
    add_flood(s, "rst", flood_pattern(s, WEIR_ONE_WAY, WEIR_TCP, WEIR_TCP_RST), flood_rate(s));
}

void weir_add_amplification(struct weir_scenario_builder *s) {
    static const struct amplifier {
        const char *vector;
        uint16_t port, fragments;
        struct weir_value_range payload;
    } amplifiers[] = {
        {"dns-amplification", 53, 3, {1432, 0}},    {"dns-amplification", 53, 1, {500, 1400}},
        {"ntp-amplification", 123, 1, {440, 0}},    {"ssdp-amplification", 1900, 1, {250, 350}},
        {"cldap-amplification", 389, 2, {1432, 0}}, {"memcached-amplification", 11211, 1, {1400, 0}},
        {"snmp-amplification", 161, 1, {60, 900}},
    };
    struct amplifier a = ONE_OF(s, amplifiers);
    struct weir_pattern p = reflected(s, datagrams(s), a.port);
    p.payload = a.payload;
    if (a.fragments > 1) {
        p.model.script = WEIR_FRAGMENTED;
        p.model.packets = a.fragments;
        p.model.reply = 900;
        p.unanswered = 0;
    }
    add_flood(s, a.vector, p, reflection_rate(s));
}

void weir_add_unnamed_amplification(struct weir_scenario_builder *s) {
    char vector[32];
    uint16_t port = (uint16_t)(30000 + weir_scenario_builder_pick(s, 20000));
    struct weir_pattern p = reflected(s, datagrams(s), port);
    p.payload = (struct weir_value_range){200, 900};
    snprintf(vector, sizeof vector, "port-%u-amplification", port);
    add_flood(s, vector, p, reflection_rate(s));
}

void weir_add_fragment_flood(struct weir_scenario_builder *s) {
    struct weir_pattern p = flood_pattern(s, WEIR_ONE_WAY, WEIR_UDP, 0);
    p.model.flow.transport = WEIR_LATER_FRAGMENT;
    p.payload = (struct weir_value_range){8, 1400};
    add_flood(s, "fragments", p, flood_rate(s));
}

void weir_add_icmp_flood(struct weir_scenario_builder *s) {
    struct weir_pattern p = flood_pattern(s, WEIR_ECHOED, WEIR_ICMP, 0);
    p.payload = any_payload(s);
    add_flood(s, "icmp", p, flood_rate(s));
}

void weir_add_udp_flood(struct weir_scenario_builder *s) {
    add_flood(s, "udp", datagrams(s), flood_rate(s));
}

/* Adds a SYN flood or a UDP flood. `src` and `dst` replace the random pools, unless they are NULL. */
static void add_syns_or_datagrams(struct weir_scenario_builder *s, const struct weir_pool *src,
                                  const struct weir_pool *dst) {
    bool syn = weir_scenario_builder_pick(s, 2);
    struct weir_pattern p = syn ? syns(s) : datagrams(s);
    p.src = src ? *src : p.src;
    p.dst = dst ? *dst : p.dst;
    if (src && p.dst_ports.high && p.payload.high + p.payload.low < 500) /* else it is a port scan */
        p.dst_ports = (struct weir_value_range){80, 0};
    add_flood(s, syn ? "syn" : "udp", p, flood_rate(s));
}

void weir_add_single_source(struct weir_scenario_builder *s) {
    struct weir_pool one = weir_scenario_builder_internet(s, 1);
    add_syns_or_datagrams(s, &one, NULL);
}

void weir_add_outbound_flood(struct weir_scenario_builder *s) {
    struct weir_pool bots = weir_scenario_builder_subnet(weir_scenario_builder_client(s), 8),
                     victim = weir_scenario_builder_server(s);
    bots.count = 1 + weir_scenario_builder_pick(s, 8);
    add_syns_or_datagrams(s, &bots, &victim);
}

void weir_add_carpet(struct weir_scenario_builder *s) {
    static const unsigned v4_bits[] = {6, 8, 8, 10, 12}, v6_bits[] = {16, 64, 72, 80};
    unsigned bits = s->v6 ? ONE_OF(s, v6_bits) : ONE_OF(s, v4_bits);
    struct weir_pool prefix = weir_scenario_builder_subnet(weir_scenario_builder_client(s), bits);
    add_syns_or_datagrams(s, NULL, &prefix);
}

/*
 * Probes from an outside host, or from an ordinary client that also keeps up its own traffic. A horizontal
 * scan probes one port on many hosts, and a vertical scan many ports on one host.
 */
static struct weir_pattern probes(struct weir_scenario_builder *s, enum weir_script answer, uint8_t protocol,
                                  bool horizontal) {
    static const struct weir_value_range ports[] = {{1, 1024}, {1, 10000}, {1, 65535}};
    static const uint16_t tcp_ports[] = {22, 23, 80, 445, 3389, 5555},
                          udp_ports[] = {53, 161, 1900, 5060, 9999};
    struct weir_pattern p = {.model = weir_scenario_builder_model(s, answer, protocol, WEIR_TCP_SYN)};
    bool inside = weir_scenario_builder_pick(s, 2);
    p.src = inside ? weir_scenario_builder_client(s) : weir_scenario_builder_internet(s, 1);
    p.dst = weir_scenario_builder_server(s);
    if (horizontal)
        p.dst = inside && weir_scenario_builder_pick(s, 2)
                    ? weir_scenario_builder_internet(s, 0)
                    : weir_scenario_builder_subnet(p.dst, 8 + 4 * weir_scenario_builder_pick(s, 3));
    p.src_ports = weir_scenario_builder_pick(s, 2)
                      ? WEIR_ANY_USER_PORT
                      : (struct weir_value_range){(uint16_t)(33000 + weir_scenario_builder_pick(s, 9000)), 0};
    p.dst_ports =
        horizontal
            ? (struct weir_value_range){protocol == WEIR_TCP ? ONE_OF(s, tcp_ports) : ONE_OF(s, udp_ports), 0}
            : ONE_OF(s, ports);
    p.payload.low = protocol == WEIR_TCP ? 0 : (uint16_t)weir_scenario_builder_pick(s, 100);
    p.unanswered = horizontal || weir_scenario_builder_pick(s, 2) ? 0.9 : 0;
    return p;
}

static void add_scan(struct weir_scenario_builder *s, const char *vector, struct weir_pattern p,
                     double default_pps) {
    struct weir_actor *a = weir_scenario_builder_add(s, p, rate_or(s, default_pps));
    a->label = (struct weir_truth_label){"scan", .subject = weir_prefix_host(weir_scenario_builder_source(a)),
                                         .pps = a->rate};
    snprintf(a->label.vector, sizeof a->label.vector, "%s", vector);
}

void weir_add_host_scan(struct weir_scenario_builder *s) {
    add_scan(s, "tcp-horizontal", probes(s, WEIR_HALF_OPEN, WEIR_TCP, true), 50);
}

void weir_add_port_scan(struct weir_scenario_builder *s) {
    add_scan(s, "tcp-vertical", probes(s, WEIR_REFUSED, WEIR_TCP, false), 50);
}

void weir_add_udp_scan(struct weir_scenario_builder *s) {
    bool horizontal = weir_scenario_builder_pick(s, 2);
    add_scan(s, horizontal ? "udp-horizontal" : "udp-vertical", probes(s, WEIR_REFUSED, WEIR_UDP, horizontal),
             50);
}

void weir_add_ping_sweep(struct weir_scenario_builder *s) {
    add_scan(s, "icmp-horizontal", probes(s, WEIR_ECHOED, WEIR_ICMP, true), 50);
}

void weir_add_slow_scan(struct weir_scenario_builder *s) {
    bool horizontal = weir_scenario_builder_pick(s, 2);
    add_scan(s, horizontal ? "tcp-horizontal" : "tcp-vertical", probes(s, WEIR_REFUSED, WEIR_TCP, horizontal),
             0.15);
}
