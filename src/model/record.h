/* The record: what every input produces and every analysis reads. A packet is a record of one packet. */
#pragma once

#include <stdint.h>

#include "base/addr.h"
#include "base/macros.h"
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
    WEIR_MARK_SYN = 0x01,      /* a SYN without ACK: the sender is a client */
    WEIR_MARK_SYN_ACK = 0x02,  /* a SYN with ACK: the sender is a server */
    WEIR_MARK_NO_FLAGS = 0x04, /* TCP whose flags are not known */
    WEIR_MARK_ACK = 0x08,      /* an ACK without SYN or RST: the sender holds the connection for open */
};

enum {
    WEIR_BARE_SEGMENT = 100, /* bytes of an IPv6 and a TCP header, with options */
    WEIR_FEW_PACKETS = 16,   /* which may count at one moment without looking like a burst */
};

/* What only flow records have. */
enum {
    WEIR_MARK_FLOW = 0x10,      /* its sizes are means, and its flags a union that may lack some */
    WEIR_MARK_MISTIMED = 0x20,  /* its volume belongs to some other time, so it says nothing of a rate */
    WEIR_MARK_CONTINUES = 0x40, /* a slice of a flow, and not the first */
    WEIR_MARK_LEAD_IN = 0x80,   /* from before any flow of the input ended, when most traffic is missing */
};

/* The marks of one TCP packet. */
static inline uint8_t weir_marks_of(uint8_t tcp_flags) {
    const uint32_t by_ack_rst_syn =
        WEIR_MARK_SYN << 4 * 1 | WEIR_MARK_ACK << 4 * 4 | WEIR_MARK_SYN_ACK << 4 * 5;
    return by_ack_rst_syn >> ((tcp_flags & (WEIR_TCP_SYN | WEIR_TCP_RST)) << 1 | (tcp_flags & WEIR_TCP_ACK)) &
           15;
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
    bool answers;             /* a flow that is likely the answer to another, which may have the same time */
    uint32_t sampling;        /* one packet in this many was seen, and `volume` is scaled up; else 0 */
};

/* Adds a record of the same flow. */
WEIR_INLINE void weir_record_fold(struct weir_record *into, const struct weir_record *r) {
    weir_volume_add(&into->volume, r->volume);
    into->first = WEIR_MIN(into->first, r->first);
    into->last = WEIR_MAX(into->last, r->last);
    into->tcp_flags |= r->tcp_flags;
    into->marks |= r->marks;
}

/* The packets that were really seen; at least 1. */
static inline uint64_t weir_record_samples(const struct weir_record *r) {
    uint64_t n = r->sampling ? r->volume.packets / r->sampling : r->volume.packets;
    return n ? n : 1;
}

/* A few TCP segments with no room for data. */
static inline bool weir_record_is_bare(const struct weir_record *r) {
    return weir_record_samples(r) <= 3 && r->volume.bytes <= (weir_addr_is_v4(r->flow.src) ? 64 : 84) *
                                                                 (r->volume.packets + !r->volume.packets);
}

/* Why a frame, a flow or a row did not become a record. */
enum weir_skip {
    WEIR_SKIP_NOT_IP,
    WEIR_SKIP_MALFORMED,
    WEIR_SKIP_CUT_SHORT,
    WEIR_SKIP_LINK_TYPE,
    WEIR_SKIP_TUNNEL_FRAGMENT,
    WEIR_SKIP_FILTERED,
    WEIR_SKIP_OTHER_BIN,
    WEIR_SKIP_NOT_EXPORT,
    WEIR_SKIP_BAD_EXPORT,
    WEIR_SKIP_NO_TEMPLATE,
    WEIR_SKIP_REFUSED,
    WEIR_SKIP_NO_ADDRESSES,
    WEIR_SKIP_NO_VOLUME,
    WEIR_SKIP_ABSURD,
    WEIR_SKIP_BAD_ROW,
    WEIR_SKIP_NOT_ALLOWED,
    WEIR_SKIP_REASONS,
    WEIR_KEEP = WEIR_SKIP_REASONS, /* no reason: it is a record */
};

/* Everything that an input met and did not deliver. */
struct weir_losses {
    uint64_t skipped[WEIR_SKIP_REASONS];
    uint64_t dropped;       /* lost on the way to weir; files lose nothing */
    uint64_t capture_drops; /* what the program that wrote a file says that it lost */
    uint64_t sequence_gaps; /* in the exports of all exporters */
};

/* Adds to `sum` what was lost between `before` and `now`. */
static inline void weir_losses_add(struct weir_losses *sum, const struct weir_losses *now,
                                   const struct weir_losses *before) {
    for (int reason = 0; reason < WEIR_SKIP_REASONS; reason++)
        sum->skipped[reason] += now->skipped[reason] - before->skipped[reason];
    sum->dropped += now->dropped - before->dropped;
    sum->capture_drops += now->capture_drops - before->capture_drops;
    sum->sequence_gaps += now->sequence_gaps - before->sequence_gaps;
}
