/* sFlow version 5 (sflow.org/sflow_version_5.txt). Samples have no time of their own. */
#include "base/timestamp.h"
#include "input/netflow/message.h"
#include "input/packet/flow_to_record.h"

enum {
    FLOW_SAMPLE = 1,
    EXPANDED_FLOW_SAMPLE = 3,
    /* Records of a sample. */
    RAW_HEADER = 1,
    IPV4_DATA = 3,
    IPV6_DATA = 4,
    LINK_PPP = 9,
    LINK_UNKNOWN = 0xffff,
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

static bool add_header(const struct weir_message *m, struct weir_cur c, uint32_t rate, enum weir_skip *why) {
    uint32_t protocol = weir_cur_be32(&c), length = weir_cur_be32(&c), stripped = weir_cur_be32(&c);
    struct weir_cur header = weir_cur_part(&c, weir_cur_be32(&c));
    uint32_t link_type = protocol == 1 ? WEIR_LINK_ETHERNET : protocol == 7 ? LINK_PPP : LINK_UNKNOWN;
    struct weir_frame frame = {header.at, (uint32_t)header.left, length - WEIR_MIN(stripped, length),
                               m->exported, protocol == 11 || protocol == 12 ? WEIR_LINK_RAW : link_type};
    return weir_message_add_frame(m, &frame, rate, why);
}

static bool add_ip_data(const struct weir_message *m, struct weir_cur c, bool v6, uint32_t rate) {
    struct weir_record pair[2] = {
        {.volume = {weir_cur_be32(&c), 1}, .first = m->exported, .last = m->exported}};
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
    weir_flow_scale(pair, rate);
    weir_message_add_flow(m, pair, WEIR_PROVIDES_PORTS);
    return true;
}

/* Adds one packet, however many records describe the sample; a raw header is preferred. False if damaged. */
static bool add_sample(const struct weir_message *m, struct weir_cur c, bool expanded) {
    weir_cur_skip(&c, expanded ? 12 : 8);
    uint32_t stated = weir_cur_be32(&c), tag, data_tag = 0;
    weir_cur_skip(&c, expanded ? 24 : 16);
    uint32_t count = weir_cur_be32(&c), rate = weir_message_rate(m, stated, (struct weir_rate){0});
    enum weir_skip why = WEIR_SKIP_NO_ADDRESSES;
    struct weir_cur data = {0};
    m->exporter->stats.records++;
    for (; count > 0 && !c.bad; count--) {
        struct weir_cur record = next_item(&c, &tag);
        if (tag == RAW_HEADER && add_header(m, record, rate, &why))
            return !c.bad;
        if ((tag == IPV4_DATA || tag == IPV6_DATA) && !data_tag) {
            data = record;
            data_tag = tag;
        }
    }
    if (!c.bad && !(data_tag && add_ip_data(m, data, data_tag == IPV6_DATA, rate)))
        m->out->losses->skipped[why]++;
    return !c.bad;
}

bool weir_sflow_decode(struct weir_message *m, struct weir_addr from, struct weir_cur c) {
    weir_cur_skip(&c, 4);
    uint32_t family = weir_cur_be32(&c), tag;
    struct weir_addr agent = family ? address_of(&c, family == 2) : (struct weir_addr){0};
    uint32_t sub_agent = weir_cur_be32(&c), sequence = weir_cur_be32(&c);
    weir_cur_skip(&c, 4);
    uint32_t count = weir_cur_be32(&c);
    bool no_agent_address = agent.hi == 0 && (uint32_t)agent.lo == 0, intact = true;
    m->exported = m->arrived;
    if (c.bad || !weir_message_begin(m, no_agent_address ? from : agent, WEIR_SFLOW, sub_agent))
        return !c.bad;
    weir_message_check_sequence(m, sequence, 1, 1);
    for (; count > 0 && !c.bad; count--) {
        struct weir_cur sample = next_item(&c, &tag);
        if (tag == FLOW_SAMPLE || tag == EXPANDED_FLOW_SAMPLE)
            intact &= add_sample(m, sample, tag == EXPANDED_FLOW_SAMPLE);
        else
            m->exporter->stats.other_records += !c.bad;
    }
    return intact && !c.bad;
}
