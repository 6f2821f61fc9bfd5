#include "session.h"

enum {
    CHUNK_SECONDS = 4
};

double counted_packets(const struct crowd *c, double length) {
    if (!c->label)
        return c->script == SHOT ? 1 + c->answered : length;
    switch (c->script) {
    case SHOT:
        return 1;
    case DATAGRAMS:
        return 1 + fmax(length - 2, 0) * (1 - c->back) + (length > 1 && c->back == 0);
    case CONNECTION:
        return length <= EMPTY_CONNECTION ? 4 : 5 + (length - 8) * (1 - c->back);
    case HELD:
        return 3; /* those that open it, so that the rate holds from the start */
    default:
        return length;
    }
}

static double duration_limit(const struct crowd *c) {
    return c->label && c->script != HELD ? 10 : 900;
}

double longest_duration(const struct crowd *c, double length) {
    return c->script == RETRIES ? 32
                                : 1 + (c->slowest > 0 ? fmin(length / c->slowest, duration_limit(c)) : 0);
}

static uint16_t draw_port(const struct crowd *c, struct span ports, uint32_t host, struct weir_random *r) {
    if (!c->one_socket)
        return (uint16_t)within(r, ports);
    struct weir_random fixed = keyed(c->label, host);
    return (uint16_t)within(&fixed, ports);
}

struct session draw_session(const struct world *w, const struct crowd *c, double start, uint64_t length,
                            struct weir_random *r) {
    struct session s = {.crowd = c, .script = c->script, .start = start, .length = length};
    s.seed = weir_random_next(r);
    s.client = draw_host(w, &c->clients, r);
    s.server = draw_host(w, &c->servers, r);
    s.client_port = draw_port(c, c->client_ports, s.client, r);
    s.server_port = draw_port(c, c->server_ports, s.server, r);
    struct weir_random peer = keyed(w->seed, is_inside(s.client) ? s.server : s.client);
    s.ipv6 = chance(&peer, c->ipv6);
    const double u = weir_random_unit(&peer);
    s.round_trip = 0.005 + 0.2 * u * u;
    if (c->slowest > 0)
        s.duration = fmin((double)length / log_uniform(r, c->slowest, c->fastest), duration_limit(c));
    return s;
}

double packet_time(const struct session *s, uint64_t index) {
    if (s->script == RETRIES)
        return s->start + (double)((1U << index) - 1);
    if (s->script == FRAGMENTS)
        return s->start + 2e-5 * (double)index;
    const uint64_t opening = s->script == HELD ? 4 : s->script == CONNECTION ? 3 : 1;
    const double opened = s->start + s->round_trip / 2 * (double)WEIR_MIN(index, opening);
    if (index <= opening)
        return opened;
    if (s->script == HELD) {
        const uint64_t round = (index - 3) / 2;
        return opened + s->duration * 2 * (double)round / (double)s->length;
    }
    const double jitter = (double)(weir_hash_with(s->seed, ~index) >> 40) * 0x1p-24;
    const double at = s->duration * ((double)(index - opening) - jitter) / (double)(s->length - opening);
    if (!s->crowd->bursty || s->duration < 2 * CHUNK_SECONDS)
        return opened + at;
    return opened + at - 0.6 * fmod(at, CHUNK_SECONDS);
}

static void turn_round(struct packet *p) {
    const struct packet forth = *p;
    p->src = forth.dst;
    p->dst = forth.src;
    p->sport = forth.dport;
    p->dport = forth.sport;
}

static void fill(const struct crowd *c, bool back, struct weir_random *r, struct packet *p) {
    if (back)
        turn_round(p);
    p->payload = (uint16_t)within(r, back ? c->returned : c->sent);
}

static bool make_reply(const struct crowd *c, struct weir_random *r, struct packet *p) {
    fill(c, true, r, p);
    if (p->proto == IPPROTO_TCP) {
        const bool syn = (c->tcp_flags & (SYN | ACK)) == SYN, accepted = syn && !c->closed_port;
        p->tcp_flags = accepted ? SYN | ACK : c->tcp_flags & ACK ? RST : RST | ACK;
        p->tcp_options = accepted ? 4 : 0;
    } else if (p->proto == IPPROTO_ICMP) {
        p->icmp = ECHO_REPLY;
    } else if (c->closed_port) {
        p->proto = IPPROTO_ICMP;
        p->icmp = PORT_UNREACHABLE;
    }
    return chance(r, c->answered);
}

static void make_segment(const struct session *s, uint64_t index, struct weir_random *r, struct packet *p) {
    const uint64_t left = s->script == HELD ? UINT64_MAX : s->length - 1 - index;
    const bool aborted = s->seed % 8 == 0;
    p->tcp_options = index < 2 ? 20 : s->seed & 0x300 ? 12 : 0;
    p->tcp_flags = ACK;
    if (index < 3 || left < 3) {
        const uint8_t opening[] = {SYN, SYN | ACK, ACK},
                      closing[] = {aborted ? RST : ACK, FIN | ACK, FIN | ACK};
        p->tcp_flags = index < 3 ? opening[index] : closing[left];
        if (index == 1 || left == 1)
            turn_round(p);
        return;
    }
    const struct crowd *c = s->crowd;
    const bool back = s->script == HELD ? index % 2 == 0 : index == 4 || (index > 4 && chance(r, c->back));
    fill(c, back, r, p);
    /* After the request, the side with fewer packets mostly acknowledges. */
    if (index > 4 && s->script != HELD && back == (c->back < 0.5) && chance(r, index < 12 ? 0.6 : 0.97))
        p->payload = 0;
    if (p->payload && (p->payload < 1200 || chance(r, 0.2)))
        p->tcp_flags |= PSH;
}

bool make_packet(const struct session *s, uint64_t index, struct packet *p) {
    const struct crowd *c = s->crowd;
    struct weir_random r = {.seed = s->seed, .drawn = 4 * index};
    *p = (struct packet){.src = s->client,
                         .dst = s->server,
                         .sport = s->client_port,
                         .dport = s->server_port,
                         .label = c->label,
                         .proto = c->proto,
                         .tcp_flags = c->tcp_flags,
                         .tcp_options = c->tcp_options,
                         .icmp = c->icmp,
                         .ipv6 = s->ipv6};
    if (s->script == SHOT && index)
        return make_reply(c, &r, p);
    if (s->script == CONNECTION || s->script == HELD) {
        make_segment(s, index, &r, p);
    } else if (s->script == RETRIES && c->proto == IPPROTO_TCP) {
        make_segment(s, 0, &r, p);
    } else if (s->script == FRAGMENTS) {
        fill(c, false, &r, p);
        p->fragment = index ? LATER_FRAGMENT : FIRST_FRAGMENT;
        p->payload = index + 1 < s->length ? 1480 : p->payload;
    } else {
        const bool two_way = s->script == DATAGRAMS && c->back > 0;
        fill(c, two_way && (index == 1 || (index > 1 && chance(&r, c->back))), &r, p);
        if (index == 0 && c->proto == IPPROTO_UDP && s->server_port == 443 && two_way)
            p->payload = 1200; /* QUIC pads its first packet */
    }
    return true;
}
