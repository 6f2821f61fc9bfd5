/* NetFlow v1, v5 and v7, whose records have a fixed layout and no templates. They begin alike. */
#include "base/timestamp.h"
#include "input/netflow/message.h"
#include "input/packet/flow_to_record.h"

enum {
    MAX_RECORDS = 1365, /* in 64 KiB */
    RATE_BITS = 0x3fff, /* of v5's sampling field; its top two bits are the mode */
};

/* Sizes and an offset, in bytes. */
struct layout {
    size_t header, record, tcp_flags;
};

static struct layout layout_of(unsigned version) {
    return version == WEIR_NETFLOW_1   ? (struct layout){16, 48, 40}
           : version == WEIR_NETFLOW_5 ? (struct layout){24, 48, 37}
                                       : (struct layout){24, 52, 37};
}

bool weir_is_fixed_netflow(struct weir_cur c, bool cut) {
    unsigned version = weir_cur_be16(&c), count = weir_cur_be16(&c);
    struct layout l = layout_of(version);
    size_t size = c.left + 4, expected = l.header + l.record * count;
    if (size < l.header || count == 0 || count > MAX_RECORDS)
        return false;
    /* Many protocols begin with 00 01, such as STUN and TFTP, so the rare versions must fit exactly. */
    if (version != WEIR_NETFLOW_5)
        return size == expected || (cut && size < expected);
    return cut || (size - l.header) % l.record == 0 || size >= expected;
}

static void add_record(const struct weir_message *m, const uint8_t *p, double rate) {
    unsigned version = m->exporter->stats.format;
    struct weir_exported_flow *flow = weir_message_new_flow(m);
    struct weir_record *r = flow->pair;
    r->flow = (struct weir_flow){weir_addr_v4(weir_be32(p)), weir_addr_v4(weir_be32(p + 4)),
                                 weir_be16(p + 32), weir_be16(p + 34), p[38]};
    r->volume = (struct weir_volume){weir_be32(p + 20), weir_be32(p + 16)};
    r->tcp_flags = p[layout_of(version).tcp_flags];
    flow->provided = WEIR_PROVIDES_PORTS | WEIR_PROVIDES_ICMP;
    flow->origin.in_if = weir_be16(p + 12);
    flow->origin.out_if = weir_be16(p + 14);
    if (version != WEIR_NETFLOW_1) {
        flow->origin.src_as = weir_be16(p + 40);
        flow->origin.dst_as = weir_be16(p + 42);
    }
    weir_message_scale(m, r, rate);
    weir_message_times_from_uptimes(m, weir_be32(p + 24), weir_be32(p + 28), r);
    flow->has_guessed_times = !weir_message_correct_times(m, r);
    weir_message_add_flow(m);
}

bool weir_fixed_netflow_decode(struct weir_message *m, struct weir_cur c) {
    unsigned version = weir_be16(c.at);
    struct layout l = layout_of(version);
    const uint8_t *h = weir_cur_take(&c, l.header);
    if (!h)
        return false;
    unsigned count = weir_be16(h + 2);
    m->has_uptime = true;
    m->uptime = weir_be32(h + 4);
    m->exported = weir_be32(h + 8) * WEIR_SECOND + weir_be32(h + 12) % WEIR_SECOND;
    if (!weir_message_begin(m, m->from, version, version == WEIR_NETFLOW_5 ? weir_be16(h + 20) : 0))
        return true;
    if (version != WEIR_NETFLOW_1)
        weir_message_check_sequence(m, weir_be32(h + 16), count, count);
    double rate = weir_message_rate(m, version == WEIR_NETFLOW_5 ? weir_be16(h + 22) & RATE_BITS : 0,
                                    (struct weir_rate){0});
    for (; count > 0; count--) {
        const uint8_t *p = weir_cur_take(&c, l.record);
        if (!p)
            break;
        m->exporter->stats.records++;
        add_record(m, p, rate);
    }
    return count == 0;
}
