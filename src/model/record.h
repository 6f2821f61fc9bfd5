/* The record: what every input produces and every analysis reads. A packet is a record of one packet. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "base/addr.h"
#include "base/macros.h"
#include "base/timestamp.h"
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
    WEIR_TCP_URG = 0x20,
    WEIR_TCP_ECE = 0x40,
    WEIR_TCP_CWR = 0x80,
};

/* Which transport fields of a flow are set. */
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
    WEIR_MARK_ACK = 0x08,      /* an ACK without SYN or RST: the sender considers the connection open */
};

enum {
    WEIR_BARE_SEGMENT = 100, /* bytes of a TCP segment without data: IPv6 and TCP headers, with options */
    WEIR_FEW_PACKETS = 16,   /* this many packets can share one timestamp without looking like a burst */
};

/* Marks that only flow records have. */
enum {
    WEIR_MARK_FLOW = 0x10,      /* packet sizes are means, and the TCP flags may be incomplete */
    WEIR_MARK_MISTIMED = 0x20,  /* the volume belongs to some other time, so it gives no rate */
    WEIR_MARK_CONTINUES = 0x40, /* a slice of a flow, and not the first */
    WEIR_MARK_LEAD_IN = 0x80,   /* from before any flow of the input ended, when most traffic is missing */
};

/* The marks of one TCP packet. The constant is a table of 4-bit entries, indexed by ACK, RST and SYN. */
#define WEIR_MARKS_OF(tcp_flags)                                                                             \
    ((WEIR_MARK_SYN << 4 * 1 | WEIR_MARK_ACK << 4 * 4 | WEIR_MARK_SYN_ACK << 4 * 5) >>                       \
         (((tcp_flags) & (WEIR_TCP_SYN | WEIR_TCP_RST)) << 1 | ((tcp_flags)&WEIR_TCP_ACK)) &                 \
     15)

static inline uint8_t weir_marks_of(uint8_t tcp_flags) {
    return WEIR_MARKS_OF(tcp_flags);
}

/* The key of a one-way flow. It has no padding and unused fields are zero, so it can be hashed as bytes. */
struct weir_flow {
    struct weir_addr src, dst;
    uint16_t src_port, dst_port; /* for ICMP "protocol unreachable", `dst_port` is the protocol */
    uint8_t protocol;
    uint8_t transport; /* enum weir_transport */
    uint8_t icmp_type, icmp_code;
};
_Static_assert(sizeof(struct weir_flow) == 40, "a flow has no padding");

_Static_assert(sizeof(struct weir_flow) - offsetof(struct weir_flow, src_port) == sizeof(uint64_t),
               "all of a flow's key but its addresses is read as one word");

WEIR_INLINE uint64_t weir_flow_last_word(const struct weir_flow *f) {
    uint64_t word;
    memcpy(&word, (const char *)f + offsetof(struct weir_flow, src_port), sizeof word);
    return word;
}

WEIR_INLINE bool weir_flow_equal(const struct weir_flow *a, const struct weir_flow *b) {
    return !((a->src.hi ^ b->src.hi) | (a->src.lo ^ b->src.lo) | (a->dst.hi ^ b->dst.hi) |
             (a->dst.lo ^ b->dst.lo) | (weir_flow_last_word(a) ^ weir_flow_last_word(b)));
}

/* Cheaper than the analyses' hash. It is for indexes that compare the keys too. */
WEIR_INLINE uint64_t weir_flow_quick_hash(const struct weir_flow *f, uint64_t salt) {
    const uint64_t a = salt ^ UINT64_C(0x9e3779b97f4a7c15), b = a * UINT64_C(0xc2b2ae3d27d4eb4f), c = a + b;
    return weir_folded_product(weir_folded_product(f->src.lo ^ a, f->dst.hi ^ b) ^ weir_flow_last_word(f),
                               weir_folded_product(f->dst.lo ^ c, f->src.hi ^ a) ^ b);
}

static inline struct weir_flow weir_flow_reversed(struct weir_flow f) {
    return (struct weir_flow){f.dst, f.src, f.dst_port, f.src_port, f.protocol, f.transport, 0, 0};
}

/* Whether the flow is ICMP "protocol unreachable" (RFC 792) or "unrecognized next header" (RFC 4443). */
static inline bool weir_flow_refuses_protocol(const struct weir_flow *f) {
    return f->transport == WEIR_HAS_ICMP_TYPE &&
           (f->protocol == WEIR_ICMP ? f->icmp_type == 3 && f->icmp_code == 2
                                     : f->icmp_type == 4 && f->icmp_code == 1);
}

struct weir_record {
    struct weir_flow flow;
    struct weir_volume volume; /* at the IP layer */
    int64_t first, last;       /* times of the first and last packet, in nanoseconds since 1970 */
    uint8_t tcp_flags, marks;  /* each the union over all packets */
    bool is_reply : 1;         /* probably a reply, so it sorts after other flows with the same start */
    bool is_collected : 1;     /* it was timed as it arrived, so it may have been moved */
    signed moved : 14;         /* seconds that were then added to `first` and `last` */
    unsigned sampling : 22;    /* one packet in this many was seen, and `volume` is scaled up; else 0 */
    bool is_incomplete : 1;    /* its log lacks the protocol or the counts, so it is no sign of an attack */
    bool is_mixed : 1;         /* packets of different sizes or flags were merged into it */
    unsigned ttl : 8;          /* or hop limit, of its first packet; 0 if not known */
};

_Static_assert(sizeof(struct weir_record) == 80, "every packet is copied as a record");

enum {
    WEIR_MOST_MOVED = 8191, /* seconds, either way */
    WEIR_MOST_SAMPLING = (1 << 22) - 1,
};

/* A sampling rate as a record can hold it. */
#define WEIR_RECORD_SAMPLING(rate) (WEIR_MIN((uint64_t)(rate), WEIR_MOST_SAMPLING) & WEIR_MOST_SAMPLING)

/* When the record's first packet was really sent. `first` is on the engine's clock. */
static inline int64_t weir_record_start(const struct weir_record *r) {
    return r->first - r->moved * WEIR_SECOND;
}

static inline int64_t weir_record_end(const struct weir_record *r) {
    return r->last - r->moved * WEIR_SECOND;
}

/* Sets all fields after the times, for packets that were not sampled. */
WEIR_INLINE void weir_record_set_packet_fields(struct weir_record *r, uint8_t tcp_flags, uint8_t marks,
                                               uint8_t ttl, bool is_mixed) {
    r->tcp_flags = tcp_flags;
    r->marks = marks;
    r->is_reply = r->is_collected = false;
    r->moved = 0;
    r->sampling = 0;
    r->is_incomplete = false;
    r->is_mixed = is_mixed;
    r->ttl = ttl;
}

/* Merges `r` into a record of the same flow. */
WEIR_INLINE void weir_record_merge(struct weir_record *into, const struct weir_record *r) {
    if (!into->is_mixed)
        into->is_mixed = (into->volume.bytes * r->volume.packets != r->volume.bytes * into->volume.packets) |
                         (into->tcp_flags != r->tcp_flags) | r->is_mixed;
    weir_volume_add(&into->volume, r->volume);
    into->first = WEIR_MIN(into->first, r->first);
    into->last = WEIR_MAX(into->last, r->last);
    into->tcp_flags |= r->tcp_flags;
    into->marks |= r->marks;
}

/* Returns the packets that were really seen, before scaling by the sampling rate; at least 1. */
static inline uint64_t weir_record_samples(const struct weir_record *r) {
    uint64_t n = r->sampling ? r->volume.packets / r->sampling : r->volume.packets;
    return n ? n : 1;
}

/* Whether a TCP record has at most three segments, which are on average too small to carry data. */
static inline bool weir_record_is_bare(const struct weir_record *r) {
    return weir_record_samples(r) <= 3 && r->volume.bytes <= (weir_addr_is_v4(r->flow.src) ? 64 : 84) *
                                                                 (r->volume.packets + !r->volume.packets);
}

/* Whether a TCP record with known flags shows no open connection, as a lone SYN or a closed port's reset. */
static inline bool weir_record_lacks_connection(const struct weir_record *r) {
    if (r->flow.protocol != WEIR_TCP || r->marks & WEIR_MARK_NO_FLAGS)
        return false;
    return !(r->tcp_flags & WEIR_TCP_ACK || r->marks & WEIR_MARK_ACK) ||
           (r->tcp_flags & WEIR_TCP_RST && !(r->tcp_flags & (WEIR_TCP_SYN | WEIR_TCP_PSH)));
}

/* Why a frame, a flow or a row did not become a record. Stores keep the numbers: add at the end. */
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
    WEIR_SKIP_ENCRYPTED,
    WEIR_SKIP_AGGREGATE,
    WEIR_SKIP_METERED_TWICE,
    WEIR_SKIP_OUTSIDE_BOUNDARY,
    WEIR_SKIP_AGENT_DROPS,
    WEIR_SKIP_NOT_FLOW,
    WEIR_SKIP_REPORTED_TWICE,
    WEIR_SKIP_REASONS,
    WEIR_KEEP = WEIR_SKIP_REASONS, /* not skipped */
};

/* Counts of everything that an input skipped or lost. */
struct weir_losses {
    uint64_t skipped[WEIR_SKIP_REASONS];
    uint64_t dropped;       /* lost on the way to weir; files lose nothing */
    uint64_t capture_drops; /* packets dropped by the program that wrote a capture file */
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
