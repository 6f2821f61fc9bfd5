#include "mitigate/filter_synthesis.h"

#include "model/port_names.h"

/* Each condition keeps this share, so that all together still keep nine in ten. */
#define NEARLY_ALL 0.96

enum {
    HANDSHAKE_FLAGS = WEIR_TCP_SYN | WEIR_TCP_ACK | WEIR_TCP_RST
};

/* How many of the commonest values cover nearly all; 0 if four do not, or if the sample is too small to say.
 */
static unsigned needed(const struct weir_commonest *c, const struct weir_packet_sample *sample) {
    for (unsigned n = 1; n <= WEIR_COMMONEST && n * 8 <= sample->count; n++)
        if (c->shares[n - 1] >= NEARLY_ALL)
            return n;
    return 0;
}

/* The specimen whose trait nearly all share, or NULL. */
static const struct weir_sampled_packet *typical(const struct weir_packet_sample *sample,
                                                 enum weir_packet_field trait) {
    struct weir_commonest c = weir_packet_sample_commonest(sample, trait);
    return needed(&c, sample) == 1 ? c.examples[0] : NULL;
}

static struct weir_filter_rule_ports ports_of(const struct weir_packet_sample *sample,
                                              enum weir_packet_field side) {
    struct weir_commonest c = weir_packet_sample_commonest(sample, side);
    struct weir_filter_rule_ports ports = {.count = needed(&c, sample)};
    for (unsigned i = 0; i < ports.count; i++) {
        if (c.examples[i]->flow.transport != WEIR_HAS_PORTS)
            return (struct weir_filter_rule_ports){0};
        ports.list[i] =
            side == WEIR_BY_SRC_PORT ? c.examples[i]->flow.src_port : c.examples[i]->flow.dst_port;
    }
    return ports;
}

/* A record's flags are the union over its packets, so SYN with RST stands for a probe and its tidying up. */
static void narrow_flags(struct weir_filter_rule *r, const struct weir_packet_sample *sample,
                         bool from_flows) {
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

static void narrow_transport(struct weir_filter_rule *r, const struct weir_packet_sample *sample,
                             bool from_flows) {
    const struct weir_sampled_packet *same = typical(sample, WEIR_BY_ICMP_TYPE);
    if (r->protocol == WEIR_TCP || r->protocol == WEIR_UDP) {
        r->src_ports = ports_of(sample, WEIR_BY_SRC_PORT);
        r->dst_ports = ports_of(sample, WEIR_BY_DST_PORT);
    }
    if (r->protocol == WEIR_TCP)
        narrow_flags(r, sample, from_flows);
    if (same && same->flow.transport == WEIR_HAS_ICMP_TYPE &&
        r->protocol == (weir_addr_is_v4(r->dst.addr) ? WEIR_ICMP : WEIR_ICMP6))
        r->icmp_type = same->flow.icmp_type;
}

struct weir_filter_rule weir_synthesize_filter(const struct weir_watch *w, struct weir_prefix subject) {
    const struct weir_packet_sample *sample = &w->tally.sample;
    const struct weir_sampled_packet *protocol = typical(sample, WEIR_BY_PROTOCOL),
                                     *size = typical(sample, WEIR_BY_SIZE);
    struct weir_filter_rule r = {
        .dst = subject, .protocol = protocol ? protocol->flow.protocol : WEIR_ANY, .icmp_type = WEIR_ANY};
    struct weir_commonest sources = weir_packet_sample_commonest(sample, WEIR_BY_SOURCE);
    r.source_count = w->kind == WEIR_SCAN ? 1 : needed(&sources, sample);
    for (unsigned i = 0; i < r.source_count; i++)
        r.sources[i] = sources.examples[i]->flow.src;
    r.fragment = w->kind == WEIR_FLOOD && w->topic.vector == WEIR_FRAGMENT;
    if (w->kind == WEIR_SCAN) /* a sweep moves on, so only a single target is worth naming */
        r.dst = weir_prefix_of(sample->items[0].flow.dst, 0);
    if (w->kind == WEIR_SCAN && typical(sample, WEIR_BY_DESTINATION))
        r.dst = weir_prefix_host(typical(sample, WEIR_BY_DESTINATION)->flow.dst);
    if (!r.fragment)
        narrow_transport(&r, sample, w->tally.from_flows);
    if (w->kind == WEIR_SCAN)
        r.src_ports.count = 0;
    else if (size && !w->tally.from_flows && size->size >= (weir_addr_is_v4(subject.addr) ? 20 : 40) &&
             !r.fragment && !r.source_count)
        r.length = size->size;
    return r;
}
