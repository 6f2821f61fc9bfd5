#include "mitigate/common_traffic.h"

#include <string.h>

#include "mitigate/filter_syntax.h"

enum {
    HTTPS = 443,
    QUIC_INITIAL = 1228, /* the least IPv4 length of a client's first packet (RFC 9000, section 14.1) */
    ETHERNET_MTU = 1500,
};

bool weir_filter_rule_is_plain_tcp(const struct weir_filter_rule *r) {
    const uint8_t unusual = WEIR_TCP_FIN | WEIR_TCP_RST | WEIR_TCP_URG | WEIR_TCP_ECE | WEIR_TCP_CWR;
    bool has_no_flags = r->flag_mask == UINT8_MAX && r->flags == 0;
    return r->protocol == WEIR_TCP && !r->fragment && !r->src_ports.count && !(r->flags & unusual) &&
           !has_no_flags;
}

bool weir_filter_rule_selects_quic_initials(const struct weir_filter_rule *r) {
    bool has_port = false;
    for (unsigned i = 0; i < r->dst_ports.count; i++)
        has_port |= r->dst_ports.list[i] == HTTPS;
    bool has_length = r->spares_lengths ? r->lengths.low > QUIC_INITIAL || r->lengths.high < ETHERNET_MTU
                                        : r->lengths.high == 0 || (r->lengths.high >= QUIC_INITIAL &&
                                                                   r->lengths.low <= ETHERNET_MTU);
    return r->protocol == WEIR_UDP && has_port && has_length && !r->source_count && !r->src_ports.count &&
           !r->ttls.high;
}

bool weir_filter_rule_looks_ordinary(const struct weir_filter_rule *r) {
    bool has_one_length = r->lengths.high && r->lengths.low == r->lengths.high;
    bool is_any_port = r->dst_ports.count == 0 && r->dst_ports.spared_count == 0;
    if (r->fragment)
        return false;
    if (weir_filter_rule_selects_quic_initials(r))
        return true;
    if (r->src_ports.count == 1 && r->src_ports.list[0] == HTTPS)
        return r->dst_ports.count == 0 && !has_one_length;
    if (weir_filter_rule_selects_syns(r) && r->lengths.high &&
        r->lengths.high <= weir_longest_bare_syn(r->dst.addr))
        return false;
    bool is_plain_udp = r->protocol == WEIR_UDP && !r->src_ports.count && !has_one_length;
    return (is_plain_udp || weir_filter_rule_is_plain_tcp(r)) && (r->dst_ports.count || is_any_port);
}

void weir_filter_rule_spare_common_ports(struct weir_filter_rule *r, bool of_destination) {
    static const uint16_t common[2][WEIR_FILTER_RULE_CHOICES] = {{22, 25, 80, HTTPS}, {53, 123, HTTPS, 4500}};
    struct weir_filter_rule_ports *ports = of_destination ? &r->dst_ports : &r->src_ports;
    const struct weir_filter_rule_ports *others = of_destination ? &r->src_ports : &r->dst_ports;
    if ((r->protocol != WEIR_TCP && r->protocol != WEIR_UDP) || r->fragment || r->source_count ||
        weir_filter_rule_ports_are_set(ports) || others->count ||
        (!of_destination && weir_filter_rule_selects_syns(r)))
        return;
    memcpy(ports->spared, common[r->protocol == WEIR_UDP], sizeof ports->spared);
    ports->spared_count = WEIR_FILTER_RULE_CHOICES;
}
