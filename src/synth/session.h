/* A session: the packets of one connection, or of one attempt to connect, generated from a script. */
#pragma once

#include <stdbool.h>

#include "base/random.h"
#include "model/record.h"

enum weir_script {
    WEIR_TCP_TRANSFER, /* handshake, request, data and acknowledgements, close */
    WEIR_UDP_TRANSFER, /* request, data and acknowledgements; with two packets, a query and its answer */
    WEIR_ONE_WAY,      /* nobody answers */
    WEIR_HALF_OPEN,    /* a SYN and its SYN-ACK */
    WEIR_REFUSED,      /* one packet, and a reset or an ICMP error */
    WEIR_ECHOED,       /* a ping and its reply */
    WEIR_FRAGMENTED,   /* one datagram in fragments, which nobody answers */
};

struct weir_session {
    struct weir_flow flow; /* from the client */
    enum weir_script script;
    uint32_t packets;
    uint16_t request, reply; /* payload bytes of the client's first packet, and of a data packet */
    bool upload;             /* the data comes from the client */
    uint8_t flags;           /* the client's TCP flags, for WEIR_ONE_WAY and WEIR_REFUSED */
    double gap;              /* mean seconds between packets */

    /* Kept by the generator. */
    uint32_t generated;         /* packets generated so far */
    struct weir_volume sent[2]; /* within the capture, in each of its two flows */
    bool established[2];        /* each flow has sent more than a SYN or a reset */
};

/* Returns flow `which`: 0 is the client's; 1 is the server's, or for WEIR_FRAGMENTED the later fragments. */
struct weir_flow weir_session_flow(const struct weir_session *s, unsigned which);

/* Writes the session's next packet to `out`, without a time. Returns the packet's flow, 0 or 1. */
unsigned weir_session_next_packet(struct weir_session *s, struct weir_record *out);
