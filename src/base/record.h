/* The record: what every input produces and every analysis reads. A packet is a record of one packet. */
#pragma once

#include <stdint.h>

#include "base/addr.h"
#include "base/volume.h"

enum {
    WEIR_ICMP = 1,
    WEIR_TCP = 6,
    WEIR_UDP = 17,
    WEIR_ICMP6 = 58,
};

/* TCP, UDP, DCCP, SCTP and UDP-Lite begin with their two ports. */
static inline bool weir_protocol_has_ports(uint8_t protocol) {
    return protocol == WEIR_TCP || protocol == WEIR_UDP || protocol == 33 || protocol == 132 ||
           protocol == 136;
}

enum {
    WEIR_TCP_FIN = 0x01,
    WEIR_TCP_SYN = 0x02,
    WEIR_TCP_RST = 0x04,
    WEIR_TCP_PSH = 0x08,
    WEIR_TCP_ACK = 0x10,
};

/* What a flow's transport header gave. */
enum weir_transport {
    WEIR_HAS_NOTHING, /* a protocol without ports, or a header that the snap length cut off */
    WEIR_HAS_PORTS,
    WEIR_HAS_ICMP_TYPE,
    WEIR_LATER_FRAGMENT,
};

/* Facts about single packets that adding up TCP flags would lose. */
enum {
    WEIR_MARK_OPENS = 0x01,    /* a SYN without ACK: the sender is a client */
    WEIR_MARK_ACCEPTS = 0x02,  /* a SYN with ACK: the sender is a server */
    WEIR_MARK_NO_FLAGS = 0x04, /* TCP whose flags are not known */
    WEIR_MARK_TALKS = 0x08,    /* an ACK without SYN or RST: the sender holds the connection for open */
};

/* The marks of one TCP packet. */
static inline uint8_t weir_marks_of(uint8_t tcp_flags) {
    unsigned handshake = tcp_flags & (WEIR_TCP_SYN | WEIR_TCP_ACK | WEIR_TCP_RST);
    return (uint8_t)((handshake == WEIR_TCP_SYN) * WEIR_MARK_OPENS |
                     (handshake == (WEIR_TCP_SYN | WEIR_TCP_ACK)) * WEIR_MARK_ACCEPTS |
                     (handshake == WEIR_TCP_ACK) * WEIR_MARK_TALKS);
}

/* One direction of a conversation. It has no padding and unused fields are zero, so it hashes as bytes. */
struct weir_flow {
    struct weir_addr src, dst;
    uint16_t src_port, dst_port; /* ICMP that refuses a protocol has its number for `dst_port` */
    uint8_t protocol;
    uint8_t transport; /* enum weir_transport */
    uint8_t icmp_type, icmp_code;
};
_Static_assert(sizeof(struct weir_flow) == 40, "a flow has no padding");

static inline struct weir_flow weir_flow_reversed(struct weir_flow f) {
    return (struct weir_flow){f.dst, f.src, f.dst_port, f.src_port, f.protocol, f.transport, 0, 0};
}

/* "Protocol unreachable" (RFC 792), or "unrecognized next header" (RFC 4443). */
static inline bool weir_flow_refuses_protocol(const struct weir_flow *f) {
    return f->transport == WEIR_HAS_ICMP_TYPE &&
           (f->protocol == WEIR_ICMP ? f->icmp_type == 3 && f->icmp_code == 2
                                     : f->icmp_type == 4 && f->icmp_code == 1);
}

struct weir_record {
    struct weir_flow flow;
    struct weir_volume volume; /* at the IP layer */
    int64_t first, last;
    uint8_t tcp_flags, marks; /* each the union over all packets */
};

/* Why a frame did not become a record. */
enum weir_skip {
    WEIR_SKIP_NOT_IP,
    WEIR_SKIP_MALFORMED,
    WEIR_SKIP_CUT_SHORT,
    WEIR_SKIP_LINK_TYPE,
    WEIR_SKIP_TUNNEL_FRAGMENT,
    WEIR_SKIP_FILTERED,
    WEIR_SKIP_OTHER_BIN,
    WEIR_SKIP_REASONS,
    WEIR_KEEP = WEIR_SKIP_REASONS, /* no reason: it is a record */
};

/* Everything that an input met and did not deliver. */
struct weir_losses {
    uint64_t skipped[WEIR_SKIP_REASONS];
    uint64_t dropped;       /* lost on the way to weir; files lose nothing */
    uint64_t capture_drops; /* what the program that wrote a file says that it lost */
};
