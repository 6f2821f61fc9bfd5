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
    uint16_t size; /* the mean of its record */
    uint8_t tcp_flags;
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

/* Adds the items of `other`, each standing for its share of the packets there. */
void weir_packet_sample_merge(struct weir_packet_sample *s, const struct weir_packet_sample *other,
                              struct weir_random *random);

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
