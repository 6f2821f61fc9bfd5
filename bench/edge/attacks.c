/* Floods and scans, as the common tools and botnets send them. */
#include "plan.h"

static uint32_t any_port(struct weir_random *r) {
    return within(r, (struct span){1, chance(r, 0.3) ? 1023 : 65535});
}

static struct span draw_sizes(struct weir_random *r, bool varied) {
    const uint32_t low = (uint32_t)log_uniform(r, 1, 1400);
    const uint32_t high = low + (uint32_t)log_uniform(r, 10, 1400);
    return (struct span){low, varied ? WEIR_MIN(high, 1440) : low};
}

static struct population hosts(const struct plan *plan, enum population_kind kind, struct weir_random *r) {
    const uint32_t base = weir_random_below(r, 1 << 27), count = (uint32_t)log_uniform(r, 50, 50000);
    return (struct population){kind, base, plan->sources ? plan->sources : count, .arrives_here = true};
}

static struct population bots(const struct plan *plan, struct weir_random *r) {
    return hosts(plan, chance(r, 0.4) ? LOCAL_HOSTS : FAR_HOSTS, r);
}

static struct population forged(const struct plan *plan, struct weir_random *r) {
    return hosts(plan, plan->sources ? FAR_HOSTS : FORGED, r);
}

/* Chooses the victim, a busy server half of the time, and the ports that are hit. */
static void aim(struct plan *plan, struct event *e, struct weir_random *r) {
    static const uint16_t service[ROLES] = {443, 443, 53, 53, 27015, 51820, 514};
    static const uint16_t favourites[] = {80, 443, 53, 22, 3074, 8080, 25565};
    uint32_t port = chance(r, 0.5) ? ONE_OF(r, favourites) : any_port(r);
    const double u = weir_random_unit(r);
    if (u < 0.5) {
        const enum role role = chance(r, 0.3) ? WEB : weir_random_below(r, ROLES);
        aim_at_server(plan, e, role, r);
        port = chance(r, 0.7) ? service[role] : port;
    } else {
        const struct population users = {u < 0.6 ? CARRIER_NAT : SUBSCRIBERS};
        aim_at_block(plan, e, u < 0.8 ? users : QUIET_HOSTS, 1, r);
    }
    e->crowd.server_ports = chance(r, 0.75) ? exactly(port) : (struct span){1, 65535};
}

/* Packets of one protocol, forged or from bots. Half the victims refuse some of them. */
static void shots(struct plan *plan, struct event *e, uint8_t proto, struct weir_random *r) {
    struct crowd *c = &e->crowd;
    c->script = SHOT;
    c->proto = proto;
    c->clients = chance(r, 0.6) ? forged(plan, r) : bots(plan, r);
    c->client_ports = chance(r, 0.85) ? HIGH_PORTS : exactly(any_port(r));
    c->ipv6 = chance(r, 0.08);
    c->closed_port = true;
    if (proto != IPPROTO_TCP)
        c->sent = draw_sizes(r, chance(r, 0.5));
    if (proto == IPPROTO_TCP && chance(r, 0.5))
        c->answered = uniform(r, 0.05, 1);
    else if (proto == IPPROTO_UDP && chance(r, 0.5))
        c->answered = fmin(1, log_uniform(r, 1, 1000) / c->rate); /* hosts limit their ICMP errors */
}

static void syn(struct plan *plan, struct event *e, struct weir_random *r) {
    static const uint8_t options[] = {0, 0, 4, 12, 20};
    shots(plan, e, IPPROTO_TCP, r);
    aim(plan, e, r);
    e->crowd.tcp_flags = chance(r, 0.9) ? SYN : SYN | ECE | CWR;
    e->crowd.tcp_options = ONE_OF(r, options);
    e->crowd.closed_port = e->crowd.server_ports.low != e->crowd.server_ports.high || chance(r, 0.2);
}

static void ack_forged(struct plan *plan, struct event *e, struct weir_random *r) {
    shots(plan, e, IPPROTO_TCP, r);
    aim(plan, e, r);
    e->crowd.clients = forged(plan, r);
    e->crowd.tcp_flags = ACK;
    if (chance(r, 0.4))
        e->crowd.sent = draw_sizes(r, false);
}

static void one_socket_each(struct plan *plan, struct event *e, struct weir_random *r) {
    e->crowd.clients = bots(plan, r);
    e->crowd.client_ports = EPHEMERAL;
    e->crowd.one_socket = true;
    e->crowd.sent = draw_sizes(r, true);
}

static void ack_bots(struct plan *plan, struct event *e, struct weir_random *r) {
    ack_forged(plan, e, r);
    one_socket_each(plan, e, r);
    e->crowd.tcp_flags = chance(r, 0.7) ? PSH | ACK : ACK;
}

static void rst(struct plan *plan, struct event *e, struct weir_random *r) {
    shots(plan, e, IPPROTO_TCP, r);
    aim(plan, e, r);
    e->crowd.tcp_flags = chance(r, 0.6) ? RST : RST | ACK;
    e->crowd.answered = 0;
}

static void syn_ack_reflection(struct plan *plan, struct event *e, struct weir_random *r) {
    static const uint16_t ports[] = {80, 443, 443, 22, 179, 7547};
    shots(plan, e, IPPROTO_TCP, r);
    aim(plan, e, r);
    e->crowd.clients = chance(r, 0.3) ? hosts(plan, CONTENT, r) : hosts(plan, FAR_HOSTS, r);
    e->crowd.client_ports = exactly(ONE_OF(r, ports));
    e->crowd.tcp_flags = SYN | ACK;
    e->crowd.tcp_options = 4;
}

static void udp_forged(struct plan *plan, struct event *e, struct weir_random *r) {
    shots(plan, e, IPPROTO_UDP, r);
    aim(plan, e, r);
    e->crowd.clients = forged(plan, r);
}

static void udp_bots(struct plan *plan, struct event *e, struct weir_random *r) {
    udp_forged(plan, e, r);
    one_socket_each(plan, e, r);
}

/* An open port drops what it cannot parse, and sends no error. */
static void udp_on_service(struct plan *plan, struct event *e, enum role role, uint32_t port,
                           struct weir_random *r) {
    shots(plan, e, IPPROTO_UDP, r);
    aim_at_server(plan, e, role, r);
    if (chance(r, 0.3))
        one_socket_each(plan, e, r);
    e->crowd.server_ports = exactly(port);
    e->crowd.answered = 0;
}

static void udp_quic(struct plan *plan, struct event *e, struct weir_random *r) {
    udp_on_service(plan, e, QUIC, 443, r);
    if (chance(r, 0.4))
        e->crowd.sent = (struct span){1200, chance(r, 0.5) ? 1200 : 1350};
}

static void udp_syslog_or_tunnel(struct plan *plan, struct event *e, struct weir_random *r) {
    static const uint16_t ports[] = {514, 514, 4500, 51820, 4789, 1194};
    const uint16_t port = ONE_OF(r, ports);
    udp_on_service(plan, e, port == 514 ? COLLECTOR : VPN, port, r);
}

struct reflector {
    uint32_t port;
    struct span sizes;
};

static void reflect(struct plan *plan, struct event *e, struct reflector by, struct weir_random *r) {
    shots(plan, e, IPPROTO_UDP, r);
    aim(plan, e, r);
    e->crowd.clients = bots(plan, r);
    e->crowd.client_ports = exactly(by.port);
    e->crowd.sent = by.sizes;
    e->crowd.ipv6 = 0;
}

/* DNS, NTP, SSDP, memcached, CLDAP, SNMP and chargen. */
static void reflection_classic(struct plan *plan, struct event *e, struct weir_random *r) {
    static const struct reflector by[] = {{53, {900, 1440}},     {123, {440, 440}},   {1900, {250, 400}},
                                          {11211, {1400, 1400}}, {389, {1200, 1440}}, {161, {100, 1440}},
                                          {19, {200, 1440}}};
    reflect(plan, e, ONE_OF(r, by), r);
}

/* IKE, STUN, SIP, RDP, OpenVPN and Steam, or a service that nobody has named yet. */
static void reflection_other(struct plan *plan, struct event *e, struct weir_random *r) {
    static const struct reflector by[] = {{500, {40, 400}},     {3478, {56, 120}}, {5060, {300, 700}},
                                          {3389, {1232, 1232}}, {1194, {14, 26}},  {27015, {90, 400}}};
    struct reflector unnamed = {any_port(r)};
    unnamed.sizes = draw_sizes(r, chance(r, 0.5));
    reflect(plan, e, chance(r, 0.7) ? ONE_OF(r, by) : unnamed, r);
}

static void reflection_small_dns(struct plan *plan, struct event *e, struct weir_random *r) {
    reflect(plan, e, (struct reflector){53, {30, within(r, (struct span){40, 200})}}, r);
}

static void fragments(struct plan *plan, struct event *e, struct weir_random *r) {
    if (chance(r, 0.5))
        reflect(plan, e, (struct reflector){chance(r, 0.6) ? 53 : 389, {100, 1400}}, r);
    else
        udp_forged(plan, e, r);
    e->crowd.script = FRAGMENTS;
    e->crowd.length = (struct span){2, 3};
}

static void icmp(struct plan *plan, struct event *e, struct weir_random *r) {
    shots(plan, e, IPPROTO_ICMP, r);
    aim(plan, e, r);
    e->crowd.icmp = chance(r, 0.7) ? ECHO_REQUEST : chance(r, 0.5) ? ECHO_REPLY : PORT_UNREACHABLE;
    e->crowd.returned = e->crowd.sent;
    if (e->crowd.icmp == ECHO_REQUEST && chance(r, 0.5))
        e->crowd.answered = uniform(r, 0.05, 1);
}

static void other_protocol(struct plan *plan, struct event *e, struct weir_random *r) {
    static const uint8_t common[] = {IPPROTO_GRE, IPPROTO_GRE, IPPROTO_ESP, IPPROTO_IPIP};
    shots(plan, e, chance(r, 0.7) ? ONE_OF(r, common) : (uint8_t)within(r, (struct span){61, 254}), r);
    aim(plan, e, r);
    e->crowd.ipv6 = 0;
}

static void any(struct plan *plan, struct event *e, struct weir_random *r) {
    const double u = weir_random_unit(r);
    if (u < 0.25) {
        (u < 0.1 ? icmp : other_protocol)(plan, e, r);
        return;
    }
    static const uint16_t known[] = {53, 80, 123, 443, 500, 514, 2055, 3478, 4500, 4789, 5004, 8125, 51820};
    struct crowd *c = &e->crowd;
    shots(plan, e, u < 0.55 ? IPPROTO_TCP : IPPROTO_UDP, r);
    aim(plan, e, r);
    c->tcp_flags = (uint8_t)weir_random_below(r, 64);
    c->answered = c->tcp_flags & RST ? 0 : c->answered;
    c->sent = chance(r, 0.2) ? exactly(0) : draw_sizes(r, chance(r, 0.5));
    c->one_socket = chance(r, 0.5);
    if (chance(r, 0.3))
        c->client_ports = exactly(ONE_OF(r, known));
    if (chance(r, 0.4))
        c->server_ports = exactly(ONE_OF(r, known));
}

static void common_flood(struct plan *plan, struct event *e, struct weir_random *r) {
    void (*const draws[])(struct plan *, struct event *, struct weir_random *) = {
        syn, ack_forged, udp_forged, udp_bots, reflection_classic, reflection_other};
    ONE_OF(r, draws)(plan, e, r);
}

static void carpet(struct plan *plan, struct event *e, struct weir_random *r) {
    common_flood(plan, e, r);
    const struct population subscribers = {SUBSCRIBERS};
    const uint32_t size = 256U << weir_random_below(r, 3);
    aim_at_block(plan, e, chance(r, 0.7) ? subscribers : QUIET_HOSTS, size, r);
    e->crowd.ipv6 = 0;
}

static void pulses(struct plan *plan, struct event *e, struct weir_random *r) {
    common_flood(plan, e, r);
    const double period = uniform(r, 100, 300), seconds = uniform(r, 8, 20);
    e->crowd.ramp = 0;
    e->crowd.end = e->start + seconds;
    struct crowd again = e->crowd;
    for (int i = 0; i < 2; i++) {
        again.start += period;
        e->end = again.end = again.start + seconds;
        add_crowd(plan, &again);
    }
}

static void at_start_up(struct plan *plan, struct event *e, struct weir_random *r) {
    (chance(r, 0.25) ? udp_syslog_or_tunnel : common_flood)(plan, e, r);
    e->crowd.end = e->end = e->end - e->start;
    e->crowd.start = -WARM_UP;
    e->crowd.ramp = e->start = 0;
}

/* Ordinary requests to a server, from bots. */
static void requests(struct plan *plan, struct event *e, enum role role, struct weir_random *r) {
    adopt(e, usual_crowd(&plan->world, role));
    aim_at_server(plan, e, role, r);
    e->crowd.clients = bots(plan, r);
    e->crowd.ipv6 = 0;
    if (role == WEB && chance(r, 0.3))
        e->crowd.server_ports = exactly(80);
}

static void dns_random_names(struct plan *plan, struct event *e, struct weir_random *r) {
    requests(plan, e, AUTHORITATIVE, r);
    if (chance(r, 0.3))
        e->crowd.clients = forged(plan, r);
    const uint32_t query = within(r, (struct span){40, 70}), spread = chance(r, 0.5) ? 0 : 12;
    const uint32_t denial = query + (chance(r, 0.7) ? 60 : 500); /* an SOA record, or a signed proof */
    e->crowd.sent = (struct span){query, query + spread};
    e->crowd.returned = (struct span){denial, denial + spread};
    e->crowd.answered = chance(r, 0.6) ? 1 : uniform(r, 0.5, 1);
}

static void http_requests(struct plan *plan, struct event *e, struct weir_random *r) {
    requests(plan, e, WEB, r);
    const uint32_t length = (uint32_t)log_uniform(r, 10, 60), request = within(r, (struct span){80, 600});
    e->crowd.length = (struct span){length, length + length / 4};
    e->crowd.sent = (struct span){request, request + 40};
    if (chance(r, 0.5))
        e->crowd.returned = (struct span){200, 900};
    e->crowd.back = 0.55;
    e->crowd.slowest = 20;
    e->crowd.fastest = 200;
}

static void empty_connections(struct plan *plan, struct event *e, struct weir_random *r) {
    requests(plan, e, WEB, r);
    e->crowd.length = exactly(EMPTY_CONNECTION);
    e->crowd.slowest = log_uniform(r, 3, 100);
    e->crowd.fastest = 2 * e->crowd.slowest;
}

static void held_connections(struct plan *plan, struct event *e, struct weir_random *r) {
    requests(plan, e, WEB, r);
    e->crowd.script = HELD;
    e->crowd.length = exactly(23);
    e->crowd.sent = (struct span){8, within(r, (struct span){12, 200})};
    e->crowd.returned = exactly(0);
    e->crowd.slowest = e->crowd.fastest = 2 / uniform(r, 10, 15);
}

/* Only a scan of all ports of the whole network is fast enough to be seen through sampling. */
static void scan(struct plan *plan, struct event *e, uint8_t proto, bool one_target, struct weir_random *r) {
    static const uint16_t ports[] = {22, 23, 445, 3389, 5900, 8080};
    const struct population scanners = hosts(plan, FAR_HOSTS, r);
    const uint32_t sampling = plan->world.sampling;
    struct crowd *c = &e->crowd;
    adopt(e, (struct crowd){.script = SHOT,
                            .proto = proto,
                            .tcp_flags = SYN,
                            .tcp_options = 4,
                            .servers = {BLOCK, INSIDE, 65536},
                            .server_ports = {1, 65535},
                            .closed_port = true});
    c->client_ports = chance(r, 0.6) ? exactly(within(r, HIGH_PORTS)) : EPHEMERAL;
    c->answered = chance(r, 0.5) ? 0 : one_target && proto == IPPROTO_TCP ? 1 : 0.05;
    c->ramp = 0;
    e->least = c->rate = sampling > 1 ? sampling * uniform(r, 30, 100) : log_uniform(r, 50, 1000);
    if (sampling == 1 && one_target)
        aim_at_block(plan, e, QUIET_HOSTS, 1, r);
    else if (sampling == 1)
        c->server_ports = exactly(ONE_OF(r, ports));
    e->subject = draw_host(&plan->world, &scanners, r);
    e->subject_size = 1;
    c->clients = one_host(e->subject);
}

static void host_scan(struct plan *plan, struct event *e, struct weir_random *r) {
    scan(plan, e, IPPROTO_TCP, false, r);
}

static void port_scan(struct plan *plan, struct event *e, struct weir_random *r) {
    scan(plan, e, chance(r, 0.6) ? IPPROTO_TCP : IPPROTO_UDP, true, r);
}

const struct kind attack_kinds[] = {
    {"syn", FLOOD, syn},
    {"ack-forged", FLOOD, ack_forged},
    {"ack-bots", FLOOD, ack_bots},
    {"rst", FLOOD, rst},
    {"syn-ack-reflection", FLOOD, syn_ack_reflection},
    {"udp-forged", FLOOD, udp_forged},
    {"udp-bots", FLOOD, udp_bots},
    {"udp-quic", FLOOD, udp_quic},
    {"udp-syslog-or-tunnel", FLOOD, udp_syslog_or_tunnel},
    {"reflection-classic", FLOOD, reflection_classic},
    {"reflection-other", FLOOD, reflection_other},
    {"reflection-small-dns", FLOOD, reflection_small_dns},
    {"fragments", FLOOD, fragments},
    {"icmp", FLOOD, icmp},
    {"other-protocol", FLOOD, other_protocol},
    {"any", FLOOD, any},
    {"carpet", FLOOD, carpet},
    {"pulses", FLOOD, pulses},
    {"at-start-up", FLOOD, at_start_up},
    {"dns-random-names", ANSWERED_FLOOD, dns_random_names},
    {"http-requests", ANSWERED_FLOOD, http_requests},
    {"empty-connections", ANSWERED_FLOOD, empty_connections},
    {"held-connections", ANSWERED_FLOOD, held_connections},
    {"host-scan", SCAN, host_scan},
    {"port-scan", SCAN, port_scan},
    {NULL},
};
