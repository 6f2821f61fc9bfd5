/* A uniform sample of the packets of some traffic, and what they have in common. */
#pragma once

#include "base/random.h"
#include "model/record.h"

enum {
    WEIR_PACKET_SAMPLE_SIZE = 128,
    WEIR_COMMONEST = 4,
};

/* Indexes into the members of struct weir_commonest. */
enum {
    WEIR_TOP_ONE = 0,
    WEIR_TOP_THREE = 2,
    WEIR_TOP_FOUR = 3,
};

struct weir_sampled_packet {
    struct weir_flow flow;
    uint16_t size;                 /* the mean of its record */
    uint8_t tcp_flags, marks, ttl; /* those of its record */
    uint8_t packets;               /* that were seen of its record, up to 255 */
    bool is_exact;                 /* `size` and `tcp_flags` are those of each packet of its record */
};

static inline struct weir_sampled_packet weir_sampled_packet_of(const struct weir_record *r) {
    return (struct weir_sampled_packet){
        .flow = r->flow,
        .size = (uint16_t)WEIR_MIN(r->volume.bytes / WEIR_MAX(r->volume.packets, 1), UINT16_MAX),
        .tcp_flags = r->tcp_flags,
        .marks = r->marks,
        .ttl = (uint8_t)r->ttl,
        .packets = (uint8_t)WEIR_MIN(weir_record_samples(r), UINT8_MAX),
        .is_exact = !r->is_mixed && !(r->marks & WEIR_MARK_FLOW),
    };
}

/* A packet that was drawn from a stream, and the number of packets that it stands for. */
struct weir_drawn_packet {
    struct weir_sampled_packet packet;
    float weight;
};

/* Empty when all but `items` is zero. */
struct weir_packet_sample {
    unsigned count;
    uint64_t packets;
    double next_at; /* the packet after which the next one is sampled */
    struct weir_sampled_packet items[WEIR_PACKET_SAMPLE_SIZE];
};

void weir_packet_sample_add(struct weir_packet_sample *s, const struct weir_record *r,
                            struct weir_random *random);

/* Adds the `n` records at `positions`, which have `packets` in all, and at least one each. */
void weir_packet_sample_add_all(struct weir_packet_sample *s, const struct weir_record *records,
                                const uint16_t *positions, size_t n, uint64_t packets,
                                struct weir_random *random);

/* Adds `n` records of one packet each, and reads only those that it draws. */
void weir_packet_sample_add_single(struct weir_packet_sample *s, const struct weir_record *records, size_t n,
                                   struct weir_random *random);

/* Adds the items of `other`, each standing for its share of the packets there. */
void weir_packet_sample_merge(struct weir_packet_sample *s, const struct weir_packet_sample *other,
                              struct weir_random *random);

/* Makes the packets so far count for only a share of what they did, so that later ones replace them sooner.
 */
void weir_packet_sample_fade(struct weir_packet_sample *s, double share);

/* What counts as one network of sources: a /16, or a /32 of IPv6. */
static inline struct weir_addr weir_source_network(struct weir_addr a) {
    return weir_prefix_of(a, weir_addr_is_v4(a) ? 16 : 32).addr;
}

enum weir_packet_field {
    WEIR_BY_SOURCE,
    WEIR_BY_SOURCE_NETWORK,
    WEIR_BY_SOURCE_SUBNET, /* a /24, or a /48 */
    WEIR_BY_DESTINATION,
    WEIR_BY_SRC_PORT,
    WEIR_BY_DST_PORT,
    WEIR_BY_PROTOCOL,
    WEIR_BY_FLAGS,
    WEIR_BY_ICMP_TYPE,
    WEIR_BY_SIZE,
};

/* The commonest values of one field. Where there are fewer, the last one repeats. */
struct weir_commonest {
    const struct weir_sampled_packet *examples[WEIR_COMMONEST]; /* a packet with each, the commonest first */
    double shares[WEIR_COMMONEST]; /* of the commonest value, the two commonest, and so on */
    unsigned distinct;
};

/* The sample must not be empty. */
struct weir_commonest weir_packet_sample_commonest(const struct weir_packet_sample *s,
                                                   enum weir_packet_field field);

/* The same for the destinations' prefixes of length `len`. */
struct weir_commonest weir_packet_sample_blocks(const struct weir_packet_sample *s, unsigned len);

/* The prefix that the packets go to: the address space is halved for as long as one half holds `share` of
 * them. */
struct weir_prefix weir_packet_sample_target(const struct weir_packet_sample *s, double share);

/* The share that has a destination port below `port`. */
double weir_packet_sample_ports_below(const struct weir_packet_sample *s, unsigned port);

/* The share that has at least this many bytes. */
double weir_packet_sample_sizes_from(const struct weir_packet_sample *s, double size);

/* The share that comes from `prefix`, and the share that goes to it. */
double weir_packet_sample_sent_by(const struct weir_packet_sample *s, struct weir_prefix prefix);
double weir_packet_sample_sent_to(const struct weir_packet_sample *s, struct weir_prefix prefix);
