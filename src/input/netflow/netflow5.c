/* NetFlow v5: a header of 24 bytes, and records of 48 bytes. */
#include "base/timestamp.h"
#include "input/netflow/message.h"
#include "input/packet/flow_to_record.h"

enum {
    HEADER = 24,
    RECORD = 48,
    RATE_BITS = 0x3fff, /* of the sampling field; its top two bits are the mode */
};

static void add_record(const struct weir_message *m, const uint8_t *p, uint32_t rate) {
    struct weir_record pair[2] = {{
        .flow = {weir_addr_v4(weir_be32(p)), weir_addr_v4(weir_be32(p + 4)), weir_be16(p + 32),
                 weir_be16(p + 34), p[38]},
        .volume = {weir_be32(p + 20), weir_be32(p + 16)},
        .tcp_flags = p[37],
    }};
    weir_flow_scale(pair, rate);
    weir_message_times_from_uptimes(m, weir_be32(p + 24), weir_be32(p + 28), pair);
    weir_message_correct_times(m, pair);
    weir_message_add_flow(m, pair, WEIR_PROVIDES_PORTS | WEIR_PROVIDES_ICMP);
}

bool weir_netflow5_decode(struct weir_message *m, struct weir_addr from, struct weir_cur c) {
    const uint8_t *h = weir_cur_take(&c, HEADER);
    if (!h)
        return false;
    unsigned count = weir_be16(h + 2);
    m->has_uptime = true;
    m->uptime = weir_be32(h + 4);
    m->exported = weir_be32(h + 8) * WEIR_SECOND + weir_be32(h + 12) % WEIR_SECOND;
    if (!weir_message_begin(m, from, WEIR_NETFLOW_5, weir_be16(h + 20)))
        return true;
    weir_message_check_sequence(m, weir_be32(h + 16), count, count);
    uint32_t rate = weir_message_rate(m, weir_be16(h + 22) & RATE_BITS, (struct weir_rate){0});
    for (; count > 0; count--) {
        const uint8_t *p = weir_cur_take(&c, RECORD);
        if (!p)
            break;
        m->exporter->stats.records++;
        add_record(m, p, rate);
    }
    return count == 0;
}
