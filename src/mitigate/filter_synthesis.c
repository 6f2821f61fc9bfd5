#include "mitigate/filter_synthesis.h"

#include "model/port_names.h"

/* Each condition selects this share of the attack, so that all together still select nine packets in ten. */
#define NEARLY_ALL 0.96

enum {
    HANDSHAKE_FLAGS = WEIR_TCP_SYN | WEIR_TCP_ACK | WEIR_TCP_RST,
    SAMPLES_PER_VALUE = 8, /* with fewer, a value may be common by chance */
    IP4_HEADER = 20,       /* bytes */
    IP6_HEADER = 40,
};

/* How many of the commonest values cover nearly all; 0 if four do not, or if the sample is too small to say.
 */
static unsigned values_needed(const struct weir_commonest *c, const struct weir_packet_sample *sample) {
    for (unsigned n = 1; n <= WEIR_COMMONEST && n * SAMPLES_PER_VALUE <= sample->count; n++)
        if (c->shares[n - 1] >= NEARLY_ALL)
            return n;
    return 0;
}

/* A packet whose value of the field nearly all packets share, or NULL. */
static const struct weir_sampled_packet *typical(const struct weir_packet_sample *sample,
                                                 enum weir_packet_field field) {
    struct weir_commonest c = weir_packet_sample_commonest(sample, field);
    return values_needed(&c, sample) == 1 ? c.examples[0] : NULL;
}

static struct weir_filter_rule_ports ports_of(const struct weir_packet_sample *sample,
                                              enum weir_packet_field side) {
    struct weir_commonest c = weir_packet_sample_commonest(sample, side);
    struct weir_filter_rule_ports ports = {.count = values_needed(&c, sample)};
    for (unsigned i = 0; i < ports.count; i++) {
        if (c.examples[i]->flow.transport != WEIR_HAS_PORTS)
            return (struct weir_filter_rule_ports){0};
        ports.list[i] =
            side == WEIR_BY_SRC_PORT ? c.examples[i]->flow.src_port : c.examples[i]->flow.dst_port;
    }
    return ports;
}

/* A record's flags are the union over its packets, so SYN with RST stands for a probe and the reset that
 * follows it. */
static void add_flags(struct weir_filter_rule *r, const struct weir_packet_sample *sample, bool from_flows) {
    unsigned syn = 0, ack = 0, rst = 0, most = (unsigned)(NEARLY_ALL * sample->count),
             few = sample->count - most;
    for (unsigned i = 0; i < sample->count; i++) {
        uint8_t flags = sample->items[i].tcp_flags;
        syn += (flags & WEIR_TCP_SYN) != 0;
        ack += (flags & WEIR_TCP_ACK) != 0;
        rst += (flags & (WEIR_TCP_RST | WEIR_TCP_SYN)) == WEIR_TCP_RST;
    }
    const struct weir_sampled_packet *same = typical(sample, WEIR_BY_FLAGS);
    if (same && same->tcp_flags && !from_flows &&
        (same->tcp_flags & (WEIR_TCP_SYN | WEIR_TCP_RST)) != (WEIR_TCP_SYN | WEIR_TCP_RST) &&
        (same->tcp_flags & HANDSHAKE_FLAGS) != WEIR_TCP_ACK) {
        r->flag_mask = UINT8_MAX;
        r->flags = same->tcp_flags;
        return;
    }
    r->flags =
        (uint8_t)((syn >= most) * WEIR_TCP_SYN | (ack >= most) * WEIR_TCP_ACK | (rst >= most) * WEIR_TCP_RST);
    if (r->flags)
        r->flag_mask = (uint8_t)(r->flags | (syn < few) * WEIR_TCP_SYN | (ack < few) * WEIR_TCP_ACK);
}

static void add_transport(struct weir_filter_rule *r, const struct weir_packet_sample *sample,
                          bool from_flows) {
    const struct weir_sampled_packet *same = typical(sample, WEIR_BY_ICMP_TYPE);
    if (r->protocol == WEIR_TCP || r->protocol == WEIR_UDP) {
        r->src_ports = ports_of(sample, WEIR_BY_SRC_PORT);
        r->dst_ports = ports_of(sample, WEIR_BY_DST_PORT);
    }
    if (r->protocol == WEIR_TCP)
        add_flags(r, sample, from_flows);
    if (same && same->flow.transport == WEIR_HAS_ICMP_TYPE &&
        r->protocol == (weir_addr_is_v4(r->dst.addr) ? WEIR_ICMP : WEIR_ICMP6))
        r->icmp_type = same->flow.icmp_type;
}

struct weir_filter_rule weir_synthesize_filter(const struct weir_attack_sample *attack) {
    const struct weir_packet_sample *sample = attack->packets;
    const struct weir_sampled_packet *protocol = typical(sample, WEIR_BY_PROTOCOL),
                                     *size = typical(sample, WEIR_BY_SIZE);
    struct weir_filter_rule r = {.dst = attack->subject,
                                 .protocol = protocol ? protocol->flow.protocol : WEIR_ANY,
                                 .icmp_type = WEIR_ANY,
                                 .action = WEIR_DISCARD};
    struct weir_commonest sources = weir_packet_sample_commonest(sample, WEIR_BY_SOURCE);
    r.source_count = attack->kind == WEIR_SCAN ? 1 : values_needed(&sources, sample);
    for (unsigned i = 0; i < r.source_count; i++)
        r.sources[i] = sources.examples[i]->flow.src;
    r.fragment = attack->are_fragments;
    if (attack->kind == WEIR_SCAN) /* a sweep moves on, so only a single target is worth naming */
        r.dst = weir_prefix_of(sample->items[0].flow.dst, 0);
    if (attack->kind == WEIR_SCAN && typical(sample, WEIR_BY_DESTINATION))
        r.dst = weir_prefix_host(typical(sample, WEIR_BY_DESTINATION)->flow.dst);
    if (!r.fragment)
        add_transport(&r, sample, attack->from_flows);
    if (attack->kind == WEIR_SCAN)
        r.src_ports.count = 0;
    else if (size && !attack->from_flows &&
             size->size >= (weir_addr_is_v4(attack->subject.addr) ? IP4_HEADER : IP6_HEADER) && !r.fragment &&
             !r.source_count)
        r.length = size->size;
    return r;
}
