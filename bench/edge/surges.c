/* Harmless events that are as large as the floods. */
#include "plan.h"

static void flash_crowd(struct plan *plan, struct event *e, enum role role, struct weir_random *r) {
    adopt(e, usual_crowd(&plan->world, role));
    aim_at_server(plan, e, role, r);
    e->crowd.length.high = WEIR_MIN(e->crowd.length.high, 1000);
    if (role != AUTHORITATIVE)
        e->crowd.clients.base = e->crowd.label; /* new people, in the usual networks */
}

static void crowd_web(struct plan *plan, struct event *e, struct weir_random *r) {
    flash_crowd(plan, e, WEB, r);
}

static void crowd_quic(struct plan *plan, struct event *e, struct weir_random *r) {
    flash_crowd(plan, e, QUIC, r);
    e->crowd.back = 0.7;
}

static void crowd_dns(struct plan *plan, struct event *e, struct weir_random *r) {
    flash_crowd(plan, e, AUTHORITATIVE, r);
}

static struct population sites(uint32_t count, struct weir_random *r) {
    return (struct population){SITES, 1000 + weir_random_below(r, 1 << 20), count, .arrives_here = true};
}

static void aim_at_user(struct plan *plan, struct event *e, struct weir_random *r) {
    const struct population subscribers = {SUBSCRIBERS};
    aim_at_block(plan, e, chance(r, 0.6) ? subscribers : QUIET_HOSTS, 1, r);
}

/* MPEG transport streams, bare or in RTP. */
static void video_feed(struct plan *plan, struct event *e, struct weir_random *r) {
    adopt(e, (struct crowd){.script = DATAGRAMS, .proto = IPPROTO_UDP, .client_ports = EPHEMERAL});
    aim_at_user(plan, e, r);
    e->crowd.clients = sites(1, r);
    e->crowd.server_ports = exactly(chance(r, 0.4) ? 5004 : within(r, HIGH_PORTS));
    e->crowd.sent = exactly(chance(r, 0.5) ? 1316 : 1328);
    e->crowd.standing = within(r, (struct span){1, 3});
    e->crowd.ramp = 0;
}

/* A deployment turns on statsd or GELF, host by host. */
static void fleet_metrics(struct plan *plan, struct event *e, struct weir_random *r) {
    const bool statsd = chance(r, 0.5);
    adopt(e, (struct crowd){.script = DATAGRAMS,
                            .proto = IPPROTO_UDP,
                            .client_ports = EPHEMERAL,
                            .server_ports = exactly(statsd ? 8125 : 12201),
                            .one_socket = true,
                            .sent = {statsd ? 25 : 200, statsd ? 400 : 1400}});
    if (chance(r, 0.5))
        aim_at_server(plan, e, COLLECTOR, r);
    else
        aim_at_block(plan, e, QUIET_HOSTS, 1, r);
    e->crowd.standing = (uint32_t)log_uniform(r, 20, 600);
    e->crowd.clients = sites(e->crowd.standing, r);
}

static void tunnel_fills(struct plan *plan, struct event *e, struct weir_random *r) {
    adopt(e, tunnel_crowd(weir_random_below(r, TUNNEL_TYPES)));
    aim_at_server(plan, e, VPN, r);
    e->crowd.clients.count = within(r, (struct span){1, 3});
    e->crowd.sent = (struct span){1300, 1420};
    e->crowd.returned = (struct span){80, 140};
    e->crowd.back = uniform(r, 0.1, 0.4);
    e->crowd.length.high = 200;
    e->crowd.slowest = 100;
}

static void game_fills(struct plan *plan, struct event *e, struct weir_random *r) {
    adopt(e, usual_crowd(&plan->world, GAME));
    aim_at_server(plan, e, GAME, r);
    e->crowd.standing = (uint32_t)fmin(ceil(e->crowd.rate / uniform(r, 20, 64)), 100000);
}

/* The downloader opens every session, so its acknowledgements are what the crowd's rate counts. */
static void download(struct event *e, double back) {
    e->crowd.back = back;
    e->crowd.rate *= (1 - back) / back;
    e->crowd.bursty = false;
}

static void peer_to_peer(struct plan *plan, struct event *e, struct weir_random *r) {
    const bool utp = chance(r, 0.7);
    adopt(e, (struct crowd){.script = utp ? DATAGRAMS : CONNECTION,
                            .proto = utp ? IPPROTO_UDP : IPPROTO_TCP,
                            .client_ports = HIGH_PORTS,
                            .server_ports = HIGH_PORTS,
                            .one_socket = utp,
                            .sent = {20, 70},
                            .returned = {1200, 1438}});
    aim_at_block(plan, e, (struct population){SUBSCRIBERS}, 1, r);
    e->crowd.clients = e->crowd.servers;
    e->crowd.servers = (struct population){FAR_HOSTS, 1, 2000000};
    e->crowd.standing = (uint32_t)log_uniform(r, 20, 300);
    download(e, 0.65);
    struct crowd stale = e->crowd;
    stale.script = RETRIES;
    stale.length = (struct span){2, 3};
    stale.standing = 0;
    stale.rate = uniform(r, 2, 20);
    add_crowd(plan, &stale);
}

/* Our server to a client elsewhere, or a server elsewhere to our subscriber. */
static void one_client(struct plan *plan, struct event *e, struct weir_random *r) {
    const enum role role = chance(r, 0.7) ? QUIC : WEB;
    adopt(e, usual_crowd(&plan->world, role));
    if (chance(r, 0.5)) {
        aim_at_server(plan, e, role, r);
        e->crowd.clients = (struct population){LOCAL_HOSTS, e->crowd.label, 1};
    } else {
        aim_at_user(plan, e, r);
        e->crowd.clients = e->crowd.servers;
        e->crowd.servers = one_host(draw_host(&plan->world, &(struct population){CONTENT}, r));
    }
    e->crowd.standing = within(r, (struct span){1, 6});
    e->crowd.ramp = 1;
    e->crowd.ipv6 = chance(r, 0.2);
    download(e, uniform(r, 0.66, 0.9));
}

static void backup(struct plan *plan, struct event *e, struct weir_random *r) {
    static const uint16_t ports[] = {22, 443, 873, 9103};
    adopt(e, (struct crowd){.script = CONNECTION,
                            .proto = IPPROTO_TCP,
                            .client_ports = EPHEMERAL,
                            .sent = {1448, 1448},
                            .returned = {30, 100},
                            .back = 0.3});
    aim_at_block(plan, e, QUIET_HOSTS, 1, r);
    e->crowd.server_ports = exactly(ONE_OF(r, ports));
    e->crowd.standing = (uint32_t)log_uniform(r, 1, 30);
    e->crowd.clients = sites(e->crowd.standing, r);
    e->crowd.ramp = fmin(e->crowd.ramp, 5);
}

/* A web server falls silent. Its usual clients retry, and people reload. They decide the rate. */
static void outage(struct plan *plan, struct event *e, struct weir_random *r) {
    adopt(e, usual_crowd(&plan->world, WEB));
    aim_at_server(plan, e, WEB, r);
    e->is_outage = true;
    e->crowd.script = RETRIES;
    e->crowd.length = (struct span){3, 5};
    e->crowd.rate = plan->world.link * log_uniform(r, 0.005, 0.05);
}

const struct kind surge_kinds[] = {
    {"backup", HARMLESS, backup},
    {"crowd-web", HARMLESS, crowd_web},
    {"crowd-quic", HARMLESS, crowd_quic},
    {"crowd-dns", HARMLESS, crowd_dns},
    {"video-feed", HARMLESS, video_feed},
    {"fleet-metrics", HARMLESS, fleet_metrics},
    {"tunnel-fills", HARMLESS, tunnel_fills},
    {"game-fills", HARMLESS, game_fills},
    {"peer-to-peer", HARMLESS, peer_to_peer},
    {"one-client", HARMLESS, one_client},
    {"outage", HARMLESS, outage},
    {NULL},
};

/* The same hosts, for 20 minutes from about 02:00. */
void add_nightly_backups(struct plan *plan) {
    static const struct kind nightly = {"nightly-backup", HARMLESS, backup};
    struct weir_random r = keyed(plan->world.seed, 999);
    const struct event *first = NULL;
    for (uint32_t at = (26 - plan->world.hour) % 24 * 3600; at < plan->duration; at += DAY) {
        struct event *e = &plan->events[plan->event_count++];
        if (first) {
            *e = *first;
        } else {
            *e = (struct event){.kind = &nightly, .crowd = {.rate = plan->world.link, .ramp = 5}};
            backup(plan, e, &r);
            first = e;
        }
        e->crowd.label = (uint16_t)plan->event_count;
        e->crowd.start = e->start = at + uniform(&r, 0, 60);
        e->crowd.end = e->end = e->start + uniform(&r, 900, 1500);
        add_crowd(plan, &e->crowd);
    }
}
