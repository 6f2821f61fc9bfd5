#include "synth/harmless_events.h"

/* Sessions a second. An actor's first session starts at once, and at this rate no second one follows. */
#define ONE_SESSION 1e-12

static double rate_or(const struct weir_scenario_builder *s, double default_pps) {
    return s->attack_rate > 0 ? s->attack_rate : default_pps;
}

static struct weir_session transfer(const struct weir_scenario_builder *s, uint8_t protocol, double packets,
                                    double gap) {
    struct weir_session model = weir_scenario_builder_model(
        s, protocol == WEIR_TCP ? WEIR_TCP_TRANSFER : WEIR_UDP_TRANSFER, protocol, WEIR_TCP_SYN);
    model.packets = (uint32_t)fmin(fmax(packets, protocol == WEIR_TCP ? 8 : 2), 4e9);
    model.reply = 1400;
    model.gap = gap;
    return model;
}

/* Adds one session that lasts `seconds`. */
static void add_stream(struct weir_scenario_builder *s, struct weir_pattern p, uint8_t protocol, bool upload,
                       double pps, double seconds) {
    p.model = transfer(s, protocol, pps * seconds, 1 / pps);
    p.model.upload = upload;
    weir_scenario_builder_add(s, p, ONE_SESSION);
}

void weir_add_backup(struct weir_scenario_builder *s) {
    struct weir_pattern p = {
        weir_scenario_builder_client(s), .src_ports = WEIR_ANY_USER_PORT, {873, 0}, .payload = {200, 0}};
    p.dst = weir_scenario_builder_server(s);
    add_stream(s, p, WEIR_TCP, true, rate_or(s, fmax(s->rate, 60000)), s->until - s->from);
}

/* Four streams down, four up, then UDP that nobody answers, as iperf sends it. */
void weir_add_speed_test(struct weir_scenario_builder *s) {
    struct weir_scenario_builder phase = *s;
    struct weir_pattern p = {weir_scenario_builder_client(&phase),
                             .src_ports = WEIR_ANY_USER_PORT,
                             {5201, 0},
                             .payload = {200, 0}};
    double pps = rate_or(s, 120000), seconds = fmin((s->until - s->from) / 3, 10);
    p.dst = weir_scenario_builder_server(&phase);
    for (unsigned i = 0; i < 8; i++) {
        phase.from = s->from + (i >= 4) * seconds;
        add_stream(&phase, p, WEIR_TCP, i >= 4, pps / 4, seconds);
    }
    phase.from += seconds;
    p.model = transfer(s, WEIR_UDP, pps / 2 * seconds, 2 / pps);
    p.model.script = WEIR_ONE_WAY;
    p.payload.low = 1400;
    weir_scenario_builder_add(&phase, p, ONE_SESSION);
}

/* Many new clients connect to one server, which answers slowly and drops a tenth of their SYNs. */
void weir_add_flash_crowd(struct weir_scenario_builder *s) {
    struct weir_pattern p = {weir_scenario_builder_internet(s, 0),
                             weir_scenario_builder_server(s),
                             WEIR_ANY_USER_PORT,
                             {443, 0},
                             {200, 700},
                             transfer(s, WEIR_TCP, 16, 0.08),
                             .unanswered = 0.1,
                             .tries = 2};
    weir_scenario_builder_add(s, p, rate_or(s, fmax(s->rate, 40000)) / 16);
}

void weir_add_resolver(struct weir_scenario_builder *s) {
    struct weir_pool resolver = weir_scenario_builder_client(s);
    struct weir_pattern p = {resolver,           weir_scenario_builder_internet(s, 20000),
                             WEIR_ANY_USER_PORT, {53, 0},
                             {30, 60},           transfer(s, WEIR_UDP, 2, 0.1),
                             .unanswered = 0.08};
    double queries = rate_or(s, fmax(s->rate / 5, 4000)) / 4;
    p.model.reply = 700;
    weir_scenario_builder_add(s, p, queries);
    p.src = weir_scenario_builder_subnet(resolver, 16);
    p.dst = resolver;
    p.unanswered = 0.02;
    weir_scenario_builder_add(s, p, queries);
}

/* A peer-to-peer host. Most of the peers that it tries are gone, and unknown peers try its own port. */
void weir_add_peer_to_peer(struct weir_scenario_builder *s) {
    struct weir_pool host = weir_scenario_builder_client(s), peers = weir_scenario_builder_internet(s, 0);
    double attempts = rate_or(s, 400) / 20;
    for (unsigned i = 0; i < 4; i++) {
        uint8_t protocol = i % 2 ? WEIR_TCP : WEIR_UDP;
        struct weir_pattern p = {host,
                                 peers,
                                 i % 2 ? WEIR_ANY_USER_PORT : (struct weir_value_range){51413, 0},
                                 i < 2 ? WEIR_ANY_USER_PORT : (struct weir_value_range){6881, 0},
                                 {60, 120},
                                 transfer(s, protocol, i % 2 ? 100 : 2, 0.15),
                                 .unanswered = 0.75,
                                 .tries = 1 + i % 2 * 2};
        weir_scenario_builder_add(s, p, attempts * (i < 2 ? 0.4 : 0.1));
    }
    weir_scenario_builder_add(s,
                              (struct weir_pattern){peers,
                                                    host,
                                                    WEIR_ANY_USER_PORT,
                                                    {51413, 0},
                                                    {60, 120},
                                                    transfer(s, WEIR_UDP, 2, 0.01),
                                                    .unanswered = 0.5},
                              attempts);
}

/* A busy server stops answering, and its clients try again. */
void weir_add_outage(struct weir_scenario_builder *s) {
    struct weir_scenario_builder up = *s;
    struct weir_pattern p = {weir_scenario_builder_internet(s, 0),
                             weir_scenario_builder_client(&up),
                             WEIR_ANY_USER_PORT,
                             {443, 0},
                             {200, 700},
                             transfer(s, WEIR_TCP, 10, 0.02),
                             .tries = 4};
    double rate = rate_or(s, fmax(s->rate / 5, 5000)) / 10;
    up.from = 0;
    up.until = s->from;
    weir_scenario_builder_add(&up, p, rate);
    up.from = s->until;
    up.until = INFINITY;
    weir_scenario_builder_add(&up, p, rate);
    p.unanswered = 1;
    weir_scenario_builder_add(s, p, rate);
}
