/* The traffic of every day. Shares are of the link's packets. */
#include "plan.h"

static const struct crowd web = {.script = CONNECTION,
                                 .proto = IPPROTO_TCP,
                                 .client_ports = {32768, 60999},
                                 .server_ports = {443, 443},
                                 .sent = {80, 700},
                                 .returned = {1100, 1460},
                                 .length = {12, 200000},
                                 .slowest = 3,
                                 .fastest = 1500,
                                 .bursty = true,
                                 .back = 0.66,
                                 .ipv6 = 0.15};
static const struct crowd quic = {.script = DATAGRAMS,
                                  .proto = IPPROTO_UDP,
                                  .client_ports = {32768, 65535},
                                  .server_ports = {443, 443},
                                  .sent = {30, 90},
                                  .returned = {1150, 1350},
                                  .length = {12, 200000},
                                  .slowest = 5,
                                  .fastest = 1500,
                                  .bursty = true,
                                  .back = 0.8,
                                  .ipv6 = 0.25};
static const struct crowd dns = {.script = SHOT,
                                 .proto = IPPROTO_UDP,
                                 .client_ports = {1024, 65535},
                                 .server_ports = {53, 53},
                                 .sent = {28, 70},
                                 .returned = {60, 600},
                                 .answered = 0.98,
                                 .ipv6 = 0.15};
static const struct crowd game = {.script = DATAGRAMS,
                                  .proto = IPPROTO_UDP,
                                  .client_ports = {1024, 65535},
                                  .server_ports = {27015, 27015},
                                  .sent = {30, 140},
                                  .returned = {60, 700},
                                  .length = {2000, 60000},
                                  .slowest = 40,
                                  .fastest = 128,
                                  .back = 0.5};
static const struct crowd logs = {.script = DATAGRAMS,
                                  .proto = IPPROTO_UDP,
                                  .clients = {SITES, 500, 40},
                                  .client_ports = {32768, 60999},
                                  .server_ports = {514, 514},
                                  .one_socket = true,
                                  .sent = {80, 500},
                                  .length = {1, 60},
                                  .slowest = 2,
                                  .fastest = 200};
static const struct crowd swarm = {.script = DATAGRAMS,
                                   .proto = IPPROTO_UDP,
                                   .clients = {SUBSCRIBERS},
                                   .servers = {FAR_HOSTS, 1, 2000000},
                                   .client_ports = {6881, 65535},
                                   .server_ports = {1024, 65535},
                                   .one_socket = true,
                                   .sent = {20, 1400},
                                   .returned = {20, 1400},
                                   .length = {4, 20000},
                                   .slowest = 2,
                                   .fastest = 200,
                                   .back = 0.55,
                                   .ipv6 = 0.05};

/* IPsec, GRE, WireGuard, and IPsec through NAT. */
struct crowd tunnel_crowd(unsigned type) {
    static const uint8_t protocols[TUNNEL_TYPES] = {IPPROTO_ESP, IPPROTO_GRE, IPPROTO_UDP, IPPROTO_UDP};
    const struct span port = exactly(type == 2 ? 51820 : 4500);
    return (struct crowd){.script = DATAGRAMS,
                          .proto = protocols[type],
                          .servers = {SERVERS, VPN},
                          .clients = {type < 2 ? SITES : LOCAL_HOSTS, 100 * type, type < 2 ? 6 : 60},
                          .client_ports = type == 2 ? HIGH_PORTS : port,
                          .server_ports = port,
                          .one_socket = true,
                          .sent = {80, 1400},
                          .returned = {80, 1400},
                          .length = {10, 20000},
                          .slowest = 5,
                          .fastest = 1000,
                          .back = 0.5};
}

/* No ordinary session takes more than a tenth of a small link, or for very long. */
static struct crowd fitted(const struct world *w, struct crowd c) {
    c.fastest = fmax(fmin(c.fastest, w->link / 10), c.slowest);
    c.length.high = (uint32_t)fmax(fmin(c.length.high, 30 * w->link), c.length.low);
    return c;
}

struct crowd usual_crowd(const struct world *w, enum role role) {
    const struct crowd by_role[ROLES] = {
        [WEB] = web,   [QUIC] = quic,           [AUTHORITATIVE] = dns, [RESOLVER] = dns,
        [GAME] = game, [VPN] = tunnel_crowd(2), [COLLECTOR] = logs};
    struct crowd c = by_role[role];
    c.servers = (struct population){SERVERS, role};
    if (role == RESOLVER) {
        c.clients = c.servers;
        c.servers = (struct population){CONTENT, 53};
        c.answered = 0.94;
    } else if (role != VPN && role != COLLECTOR) {
        c.clients = (struct population){role == AUTHORITATIVE ? RESOLVERS : CLIENTS};
    }
    return fitted(w, c);
}

static void add(struct plan *plan, struct crowd c, double share) {
    struct weir_random r = keyed(plan->world.seed, plan->crowd_count);
    c = fitted(&plan->world, c);
    c.rate = plan->world.link * share * uniform(&r, 0.6, 1.4);
    add_crowd(plan, &c);
}

/* Connection attempts that nobody answers. */
static struct crowd failing(struct crowd c) {
    c.script = RETRIES;
    c.length = (struct span){2, 5};
    return c;
}

static void add_servers(struct plan *plan) {
    static const double shares[ROLES] = {[WEB] = 0.17,      [QUIC] = 0.1,  [AUTHORITATIVE] = 0.03,
                                         [RESOLVER] = 0.03, [GAME] = 0.05, [COLLECTOR] = 0.005};
    for (enum role role = 0; role < ROLES; role++)
        if (role != VPN)
            add(plan, usual_crowd(&plan->world, role), shares[role]);
    for (unsigned type = 0; type < TUNNEL_TYPES; type++)
        add(plan, tunnel_crowd(type), 0.015);
    struct crowd c = usual_crowd(&plan->world, WEB);
    c.server_ports = exactly(80);
    c.length.high = 200;
    add(plan, c, 0.01);
    c.server_ports = exactly(443);
    c.length = exactly(EMPTY_CONNECTION); /* health checks, and browsers that connect ahead */
    add(plan, c, 0.002);
}

static void add_users(struct plan *plan, enum population_kind kind, double share) {
    const struct crowd *const models[] = {&web, &quic, &dns, &game};
    static const double shares[] = {0.56, 0.34, 0.02, 0.06};
    for (size_t i = 0; i < WEIR_LEN(models); i++) {
        struct crowd c = *models[i];
        c.clients = (struct population){kind};
        c.servers = models[i] == &dns ? (struct population){SITES, 900, 8} : (struct population){CONTENT};
        if (models[i] == &game)
            c.server_ports = (struct span){3074, 30000};
        if (kind == CARRIER_NAT) {
            c.client_ports = HIGH_PORTS;
            c.ipv6 = 0;
        }
        add(plan, c, share * shares[i]);
        if (models[i] != &web)
            continue;
        add(plan, failing(c), share * 0.003);
        c.sent = web.returned; /* uploads */
        c.returned = web.sent;
        c.back = 0.34;
        add(plan, c, share * 0.05);
    }
}

static void add_peer_to_peer(struct plan *plan) {
    struct crowd c = swarm;
    add(plan, c, 0.03);
    c.script = SHOT; /* the distributed hash table, where half the peers are gone */
    c.sent = (struct span){60, 110};
    c.returned = (struct span){60, 320};
    c.answered = 0.5;
    add(plan, c, 0.003);
    c.clients = swarm.servers;
    c.servers = swarm.clients;
    add(plan, c, 0.002);
    c = swarm;
    c.script = CONNECTION;
    c.proto = IPPROTO_TCP;
    c.one_socket = false;
    c.length.low = 10;
    add(plan, c, 0.015);
    add(plan, failing(c), 0.002);
}

/* Thin scans from many hosts, and backscatter from floods elsewhere that forged our addresses. */
static void add_noise(struct plan *plan) {
    static const uint16_t scanned[] = {22, 23, 80, 443, 445, 3389};
    const double share = fmin(0.02, 3000 / plan->world.link);
    struct crowd c = {.script = SHOT,
                      .proto = IPPROTO_TCP,
                      .tcp_flags = SYN,
                      .answered = 0.1,
                      .clients = {FAR_HOSTS, 2, 300000},
                      .servers = {BLOCK, INSIDE, 65536},
                      .client_ports = HIGH_PORTS,
                      .server_ports = HIGH_PORTS,
                      .closed_port = true};
    add(plan, c, share * 0.3);
    for (size_t i = 0; i < WEIR_LEN(scanned); i++) {
        c.server_ports = exactly(scanned[i]);
        add(plan, c, share * 0.06);
    }
    c.proto = IPPROTO_UDP;
    c.server_ports = (struct span){1, 11211};
    c.sent = (struct span){8, 400};
    add(plan, c, share * 0.12);
    c.proto = IPPROTO_ICMP;
    c.sent = c.returned = exactly(56);
    add(plan, c, share * 0.07);
    c = (struct crowd){.script = SHOT,
                       .proto = IPPROTO_TCP,
                       .tcp_flags = SYN | ACK,
                       .tcp_options = 4,
                       .clients = {FAR_HOSTS, 3, 20000},
                       .servers = c.servers,
                       .client_ports = exactly(443),
                       .server_ports = HIGH_PORTS};
    add(plan, c, share * 0.1);
    c.tcp_flags = RST | ACK;
    c.tcp_options = 0;
    add(plan, c, share * 0.05);
}

void add_ordinary_traffic(struct plan *plan) {
    add_servers(plan);
    add_users(plan, SUBSCRIBERS, 0.27);
    add_users(plan, CARRIER_NAT, 0.2);
    add_peer_to_peer(plan);
    add_noise(plan);
    double sum = 0;
    for (size_t i = 0; i < plan->crowd_count; i++)
        sum += plan->crowds[i].rate;
    for (size_t i = 0; i < plan->crowd_count; i++)
        plan->crowds[i].rate *= plan->world.link / sum;
}
