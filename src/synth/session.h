/* A session: the packets of one conversation, or of one attempt at it, played from a script. */
#pragma once

#include <stdbool.h>

#include "base/random.h"
#include "model/record.h"

enum weir_script {
    WEIR_TCP_TRANSFER, /* handshake, request, data and acknowledgements, close */
    WEIR_UDP_TRANSFER, /* the same without handshake and close; two packets are a query and its answer */
    WEIR_ONE_WAY,      /* nobody answers */
    WEIR_HALF_OPEN,    /* a SYN and its SYN-ACK */
    WEIR_REFUSED,      /* one packet, and a reset or an ICMP error */
    WEIR_ECHOED,       /* a ping and its reply */
    WEIR_FRAGMENTED,   /* one datagram in pieces, which nobody answers */
};

struct weir_session {
    struct weir_flow flow; /* from the client */
    enum weir_script script;
    uint32_t packets;
    uint16_t request, reply; /* payload bytes of the client's first packet, and of a data packet */
    bool upload;             /* the data comes from the client */
    uint8_t flags;           /* of TCP that is no transfer */
    double gap;              /* mean seconds between packets */

    /* Kept by the generator. */
    uint32_t played;
    struct weir_volume sent[2]; /* within the capture, in each of its two flows */
    bool spoke[2];              /* with more than a SYN or a reset */
};

/* Flow 0 is the client's. Flow 1 is the server's, or else the later fragments. */
struct weir_flow weir_session_flow(const struct weir_session *s, unsigned which);

/* Fills in all of the next packet but its time, and returns which flow it belongs to. */
unsigned weir_session_play(struct weir_session *s, struct weir_record *out);
