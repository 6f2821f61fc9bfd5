/* All traffic is crowds of like sessions. Any packet of a session can be computed without those before it, so
 * packets that are not sampled cost nothing. */
#pragma once

#include "packet.h"
#include "world.h"

enum script {
    SHOT,       /* one packet, and perhaps a reply */
    DATAGRAMS,  /* an exchange without a handshake */
    CONNECTION, /* TCP, from SYN to FIN or RST; of EMPTY_CONNECTION packets, it has no data */
    HELD,       /* a handshake, then a few bytes now and then */
    RETRIES,    /* the first packet again and again, with doubling pauses */
    FRAGMENTS,  /* one large datagram */
};
enum {
    EMPTY_CONNECTION = 6
};

struct crowd {
    enum script script;
    uint8_t proto, tcp_flags, tcp_options, icmp; /* the last three are of a SHOT */
    struct population clients, servers;          /* the client sends first */
    struct span client_ports, server_ports;
    bool one_socket;            /* each host keeps its port */
    bool bursty;                /* a long session sends in chunks, as video does */
    bool closed_port;           /* a SHOT's reply is a refusal */
    struct span sent, returned; /* bytes of payload */
    struct span length;         /* packets in a session, with a Pareto tail */
    double slowest, fastest;    /* packets a second in a session */
    double back;                /* the server's share of the packets in a session's body */
    double answered;            /* share of the SHOTs */
    double ipv6;                /* share of the sessions */

    double rate;       /* packets a second: of ordinary traffic all, of an event the clients' */
    double start, end; /* of an event's traffic */
    double ramp;       /* seconds to the full rate */
    uint32_t standing; /* if not 0: this many sessions open during the ramp, and last to the end */
    uint16_t label;
};

struct session {
    const struct crowd *crowd;
    uint64_t seed, length;
    double start, duration, round_trip;
    uint32_t client, server;
    uint16_t client_port, server_port;
    enum script script;
    bool ipv6;
};

/* How many packets of a session count towards the crowd's rate. */
double counted_packets(const struct crowd *c, double length);
double longest_duration(const struct crowd *c, double length);
struct session draw_session(const struct world *w, const struct crowd *c, double start, uint64_t length,
                            struct weir_random *r);
/* Never falls as `index` rises. */
double packet_time(const struct session *s, uint64_t index);
/* Fills in all but the time. Returns false for a reply that is not sent. */
bool make_packet(const struct session *s, uint64_t index, struct packet *p);
