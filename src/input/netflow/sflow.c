/* sFlow version 5 (sflow.org/sflow_version_5.txt). Samples have no time of their own. */
#include "base/hash.h"
#include "base/timestamp.h"
#include "input/netflow/message.h"
#include "input/packet/flow_to_record.h"

enum {
    FLOW_SAMPLE = 1,
    COUNTER_SAMPLE = 2,
    EXPANDED_FLOW_SAMPLE = 3,
    EXPANDED_COUNTER_SAMPLE = 4,
    /* Records of a counter sample. */
    GENERIC_COUNTERS = 1,
    PORT_NAME = 1005,
    /* Records of a flow sample. */
    RAW_HEADER = 1,
    IPV4_DATA = 3,
    IPV6_DATA = 4,
    GATEWAY_DATA = 1003,
    LINK_PPP = 9,
    /* An interface is a format and a value. */
    ONE_INTERFACE = 0,
    SEVERAL_INTERFACES = 2,
    INTERNAL = 0x3fffffff, /* the value for the device itself */
};

/* What the records of one sample have in common. */
struct sample {
    struct weir_flow_origin origin;
    uint32_t rate;
};

static struct weir_addr address_of(struct weir_cur *c, bool v6) {
    const uint8_t *p = weir_cur_take(c, v6 ? 16 : 4);
    if (!p)
        return (struct weir_addr){0};
    return v6 ? (struct weir_addr){weir_be64(p), weir_be64(p + 8)} : weir_addr_v4(weir_be32(p));
}

/* Reads a tag and a length, and returns that many bytes. */
static struct weir_cur next_item(struct weir_cur *c, uint32_t *tag) {
    *tag = weir_cur_be32(c);
    return weir_cur_part(c, weir_cur_be32(c));
}

static bool add_header(const struct weir_message *m, struct weir_cur c, const struct sample *s,
                       enum weir_skip *why) {
    uint32_t protocol = weir_cur_be32(&c), length = weir_cur_be32(&c), stripped = weir_cur_be32(&c);
    struct weir_cur header = weir_cur_part(&c, weir_cur_be32(&c));
    uint32_t link_type = protocol == 1 ? WEIR_LINK_ETHERNET : protocol == 7 ? LINK_PPP : WEIR_LINK_UNKNOWN;
    struct weir_frame frame = {header.at, (uint32_t)header.left, length - WEIR_MIN(stripped, length),
                               m->exported, protocol == 11 || protocol == 12 ? WEIR_LINK_RAW : link_type};
    return weir_message_add_frame(m, &frame, s->origin, s->rate, why);
}

static bool add_ip_data(const struct weir_message *m, struct weir_cur c, bool v6, const struct sample *s) {
    struct weir_exported_flow *flow = weir_message_new_flow(m);
    struct weir_record *pair = flow->pair;
    pair[0].volume = (struct weir_volume){weir_cur_be32(&c), 1};
    pair[0].first = pair[0].last = m->exported;
    flow->origin = s->origin;
    flow->provided = WEIR_PROVIDES_PORTS;
    struct weir_flow *f = &pair[0].flow;
    f->protocol = (uint8_t)weir_cur_be32(&c);
    f->src = address_of(&c, v6);
    f->dst = address_of(&c, v6);
    f->src_port = (uint16_t)weir_cur_be32(&c);
    f->dst_port = (uint16_t)weir_cur_be32(&c);
    pair[0].tcp_flags = (uint8_t)weir_cur_be32(&c);
    if (c.bad)
        return false;
    if (f->protocol == WEIR_ICMP || f->protocol == WEIR_ICMP6) /* agents put type and code in the ports */
        f->dst_port = (uint16_t)(f->src_port << 8 | f->dst_port);
    weir_flow_scale(pair, s->rate);
    weir_message_add_flow(m);
    return true;
}

/* The destination's AS is the last of the path. Without a path, it is the router's own. */
static void take_as_numbers(struct weir_cur c, struct weir_flow_origin *origin) {
    uint32_t family = weir_cur_be32(&c);
    weir_cur_skip(&c, family == 1 ? 4 : family == 2 ? 16 : 0); /* the next hop */
    uint32_t dst_as = weir_cur_be32(&c), src_as = weir_cur_be32(&c);
    weir_cur_skip(&c, 4);
    for (uint32_t segments = weir_cur_be32(&c); segments > 0 && !c.bad; segments--) {
        weir_cur_skip(&c, 4);
        for (uint32_t count = weir_cur_be32(&c); count > 0 && !c.bad; count--)
            dst_as = weir_cur_be32(&c);
    }
    origin->src_as = c.bad ? 0 : src_as;
    origin->dst_as = c.bad ? 0 : dst_as;
}

/* A data source or an interface: a kind, and a value. A compact sample has both in one word. */
struct tagged_value {
    uint32_t kind, value;
};

WEIR_INLINE struct tagged_value take_tagged(struct weir_cur *c, bool expanded, unsigned value_bits) {
    uint32_t word = weir_cur_be32(c);
    return expanded ? (struct tagged_value){word, weir_cur_be32(c)}
                    : (struct tagged_value){word >> value_bits, word & ((UINT32_C(1) << value_bits) - 1)};
}

/*
 * Returns 0 for a packet that was discarded, went to several interfaces, or began or ended in the device. In
 * an expanded sample, the device's value may have all 32 bits set.
 */
WEIR_INLINE uint32_t index_of(struct tagged_value interface) {
    bool is_internal = interface.value == INTERNAL || interface.value == UINT32_MAX;
    return interface.kind == ONE_INTERFACE && !is_internal ? interface.value : 0;
}

/* The data source is the port that took the sample. */
static struct weir_flow_origin origin_of(struct tagged_value source, struct tagged_value in,
                                         struct tagged_value out) {
    struct weir_flow_origin o = {.in_if = index_of(in), .out_if = index_of(out)};
    uint32_t port = index_of(source);
    if (port && port == o.in_if)
        o.direction = WEIR_INGRESS;
    else if (port && (port == o.out_if || out.kind == SEVERAL_INTERFACES))
        o.direction = WEIR_EGRESS;
    return o;
}

static void note_weight(const struct weir_message *m, struct weir_sflow_weight weight) {
    struct weir_exporter_state *p = m->exporter;
    char address[WEIR_ADDR_TEXT];
    p->stats.dropped_samples += weight.dropped;
    m->out->losses->skipped[WEIR_SKIP_AGENT_DROPS] += weight.dropped;
    if (!weight.follows_pool)
        return;
    if (!p->warned_of_pool)
        weir_warn(&m->out->notices,
                  "exporter %s: its sample pool grows faster than its rate of 1 in %.0f explains, so its "
                  "samples are "
                  "scaled by the pool; --sampling %s=N overrules that",
                  weir_addr_format(p->stats.address, address), p->stats.rate.one_in, address);
    p->warned_of_pool = true;
    p->stats.rate = (struct weir_rate){weight.packets, WEIR_RATE_POOL};
}

static struct sample take_sample_header(const struct weir_message *m, struct weir_cur *c, bool expanded) {
    struct weir_exporter_state *p = m->exporter;
    struct weir_sflow_counters counters = {weir_cur_be32(c)};
    struct tagged_value source = take_tagged(c, expanded, 24);
    uint32_t stated = weir_cur_be32(c), pool = weir_cur_be32(c);
    counters.pool = p->override ? 0 : pool;
    counters.drops = weir_cur_be32(c);
    struct tagged_value in = take_tagged(c, expanded, 30), out = take_tagged(c, expanded, 30);
    if (c->bad)
        return (struct sample){0};
    uint64_t key =
        weir_hash_pair(source.kind, source.value, weir_hash_addr(p->stats.address, p->stats.domain));
    uint32_t rate = (uint32_t)weir_message_rate(m, stated, (struct weir_rate){0});
    struct weir_sflow_weight weight =
        weir_sflow_weigh(m->out->sflow_sources, &p->agent, key, counters, rate, m->arrived);
    note_weight(m, weight);
    return (struct sample){origin_of(source, in, out), weight.packets};
}

/* Adds one packet, however many records describe the sample; a raw header is preferred. False if damaged. */
static bool add_sample(const struct weir_message *m, struct weir_cur c, bool expanded) {
    struct sample s = take_sample_header(m, &c, expanded);
    uint32_t count = weir_cur_be32(&c), tag, data_tag = 0;
    enum weir_skip why = WEIR_SKIP_NO_ADDRESSES;
    struct weir_cur data = {0}, ahead = c;
    m->exporter->stats.records++;
    for (uint32_t i = 0; i < count && !ahead.bad; i++) {
        struct weir_cur record = next_item(&ahead, &tag);
        if (tag == GATEWAY_DATA)
            take_as_numbers(record, &s.origin);
    }
    for (; count > 0 && !c.bad; count--) {
        struct weir_cur record = next_item(&c, &tag);
        if (tag == RAW_HEADER && add_header(m, record, &s, &why))
            return !c.bad;
        if ((tag == IPV4_DATA || tag == IPV6_DATA) && !data_tag) {
            data = record;
            data_tag = tag;
        }
    }
    if (!c.bad && !(data_tag && add_ip_data(m, data, data_tag == IPV6_DATA, &s)))
        m->out->losses->skipped[why]++;
    return !c.bad;
}

/* Takes the port's name from a counter sample, if it has one. False if that name is damaged. */
static bool take_port_name(const struct weir_message *m, struct weir_cur c, bool expanded) {
    weir_cur_skip(&c, 4);
    uint32_t source = index_of(take_tagged(&c, expanded, 24)), index = 0, tag;
    struct weir_cur name = {0};
    for (uint32_t count = weir_cur_be32(&c); count > 0 && !c.bad; count--) {
        struct weir_cur record = next_item(&c, &tag);
        if (tag == GENERIC_COUNTERS)
            index = weir_cur_be32(&record);
        if (tag != PORT_NAME)
            continue;
        name = weir_cur_part(&record, weir_cur_be32(&record));
        if (record.bad || c.bad)
            return false;
    }
    weir_message_name_interface(m, (struct weir_link){.index = index ? index : source}, name,
                                WEIR_NAME_GIVEN);
    return true;
}

bool weir_sflow_decode(struct weir_message *m, struct weir_cur c) {
    weir_cur_skip(&c, 4);
    uint32_t family = weir_cur_be32(&c), tag;
    struct weir_addr agent = family ? address_of(&c, family == 2) : (struct weir_addr){0};
    uint32_t sub_agent = weir_cur_be32(&c), sequence = weir_cur_be32(&c);
    weir_cur_skip(&c, 4);
    uint32_t count = weir_cur_be32(&c);
    bool no_agent_address = agent.hi == 0 && (uint32_t)agent.lo == 0, intact = true;
    m->exported = m->arrived;
    if (c.bad || !weir_message_begin(m, no_agent_address ? m->from : agent, WEIR_SFLOW, sub_agent))
        return !c.bad;
    weir_message_check_sequence(m, sequence, 1, 1);
    for (; count > 0 && !c.bad; count--) {
        struct weir_cur sample = next_item(&c, &tag);
        if (tag == FLOW_SAMPLE || tag == EXPANDED_FLOW_SAMPLE) {
            intact &= add_sample(m, sample, tag == EXPANDED_FLOW_SAMPLE);
        } else if (!c.bad) {
            m->exporter->stats.other_records++;
            if (tag == COUNTER_SAMPLE || tag == EXPANDED_COUNTER_SAMPLE)
                intact &= take_port_name(m, sample, tag == EXPANDED_COUNTER_SAMPLE);
        }
    }
    return intact && !c.bad;
}
