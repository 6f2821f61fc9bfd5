#include "synth/ordinary_traffic.h"

#define MEAN_PACKETS 31.9   /* of a session */
#define PARETO_EXPONENT 1.4 /* of the session sizes */
#define SECONDS_BEFORE 20   /* how long before the capture the first sessions start */

enum {
    CLIENTS = 200000,
    SERVERS = 20000,
    LONGEST_SESSION = 100000, /* packets */
    DNS = 53,
};

static struct weir_addr client_address(uint64_t hash, bool v6) {
    uint32_t subnet = (uint32_t)(hash >> 8) % 24 << 16 | (uint32_t)(hash >> 24) % 64 << 8;
    if (v6)
        return (struct weir_addr){UINT64_C(0x20010db8000a0000) | subnet >> 8, hash};
    return weir_addr_v4(0x0a000000 | subnet | (uint32_t)(1 + hash % 254));
}

/* Servers are concentrated in some hundreds of networks within 100.64.0.0/10, as they do at hosting firms. */
static struct weir_addr server_address(uint64_t hash, bool v6) {
    uint32_t network = (uint32_t)weir_hash_with((hash >> 16) % 600, 0) & 0x3fff;
    if (v6)
        return (struct weir_addr){UINT64_C(0x20010db880000000) | (uint64_t)network << 16, 1 + hash % 4096};
    return weir_addr_v4(0x64400000 | network << 8 | (uint32_t)(1 + hash % 254));
}

struct weir_addr weir_ordinary_client(uint64_t seed, uint32_t rank, bool v6) {
    return client_address(weir_hash_pair(rank, 1, seed), v6);
}

struct weir_addr weir_ordinary_server(uint64_t seed, uint32_t rank, bool v6) {
    return server_address(weir_hash_pair(rank, 2, seed), v6);
}

static void choose_service(struct weir_flow *f, uint64_t hash) {
    static const struct {
        unsigned percent;
        uint8_t protocol;
        uint16_t port; /* 0 for a random high port */
    } services[] = {
        {52, WEIR_TCP, 443}, {10, WEIR_TCP, 80}, {12, WEIR_UDP, DNS}, {10, WEIR_UDP, 443}, {2, WEIR_TCP, 22},
        {2, WEIR_TCP, 25},   {2, WEIR_TCP, 993}, {6, WEIR_TCP, 0},    {4, WEIR_UDP, 0},
    };
    size_t i = 0;
    for (unsigned left = (unsigned)(hash % 100); left >= services[i].percent; i++)
        left -= services[i].percent;
    f->protocol = services[i].protocol;
    f->dst_port = services[i].port ? services[i].port : (uint16_t)(1024 + (hash >> 32) % 64000);
}

static void spawn(const struct weir_actor *self, struct weir_random *r, struct weir_session *s) {
    bool v6 = weir_random_below(r, 10) == 0;
    uint32_t server = weir_random_zipf(r, SERVERS);
    s->flow = (struct weir_flow){
        .src = weir_ordinary_client(self->seed, weir_random_zipf(r, CLIENTS), v6),
        .dst = weir_ordinary_server(self->seed, server, v6),
        .src_port = (uint16_t)(32768 + weir_random_below(r, 28232)),
        .transport = WEIR_HAS_PORTS,
    };
    /* A server's service depends on its rank alone, so that the packet rate is the same for every seed. */
    choose_service(&s->flow, weir_hash_with(server, 3));
    s->script = s->flow.protocol == WEIR_TCP ? WEIR_TCP_TRANSFER : WEIR_UDP_TRANSFER;
    if (s->flow.dst_port == DNS) {
        s->packets = 2;
        s->request = (uint16_t)(30 + weir_random_below(r, 30));
        s->reply = (uint16_t)(60 + weir_random_below(r, 300));
    } else {
        s->packets = (uint32_t)fmin(10.35 * pow(weir_random_unit(r), -1 / PARETO_EXPONENT), LONGEST_SESSION);
        s->request = (uint16_t)(100 + weir_random_below(r, 600));
        s->reply = (uint16_t)(s->packets > 30 ? 1400 : 100 + weir_random_below(r, 1300));
        s->upload = weir_random_below(r, 8) == 0;
    }
    s->gap = 0.06 / sqrt(s->packets); /* long sessions are faster, but still last longer */
}

struct weir_actor weir_ordinary_actor(double packets_per_second, uint64_t seed) {
    return (struct weir_actor){
        .spawn = spawn,
        .from = -SECONDS_BEFORE,
        .until = INFINITY,
        .rate = packets_per_second / MEAN_PACKETS,
        .seed = seed,
    };
}

enum failure {
    DISTANT_PEER,
    SLEEPING_PEER,
    REFUSED,
    UNANSWERED,
    LEFTOVER_PACKET,
    FAILURES,
};

static void spawn_failure(const struct weir_actor *self, struct weir_random *r, struct weir_session *s) {
    spawn(self, r, s);
    enum failure failure = weir_random_below(r, FAILURES);
    bool tcp = s->flow.protocol == WEIR_TCP;
    if (failure == DISTANT_PEER || failure == SLEEPING_PEER) {
        s->gap = 0.3;
        s->packets = WEIR_MIN(s->packets, 12);
        return;
    }
    s->script = failure == REFUSED ? WEIR_REFUSED : WEIR_ONE_WAY;
    s->packets = failure == REFUSED ? 2 : failure == UNANSWERED ? 3 : 1;
    s->gap = failure == REFUSED ? 0.02 : 1;
    s->request = tcp ? 0 : s->request;
    s->flags = WEIR_TCP_SYN;
    if (failure == LEFTOVER_PACKET) { /* the last packet of a connection that is long over */
        s->flow = weir_flow_reversed(s->flow);
        s->flags = weir_random_below(r, 2) ? WEIR_TCP_RST : WEIR_TCP_FIN | WEIR_TCP_ACK;
    }
}

struct weir_actor weir_failed_session_actor(double packets_per_second, uint64_t seed) {
    struct weir_actor actor = weir_ordinary_actor(packets_per_second / 10, seed);
    actor.spawn = spawn_failure;
    return actor;
}
