#include "analysis/cluster_filter.h"

#include <stdio.h>

#include "model/record.h"

enum {
    SCTP = 132,
    IP6_HEADER = 40, /* bytes */
};

static const char *const side_names[] = {"src", "dst"};

static char *write_protocol(char *end, int32_t protocol, bool v4, bool names_family) {
    if (protocol == WEIR_TCP || protocol == WEIR_UDP)
        return end + sprintf(end, "%s%s",
                             names_family ? ""
                             : v4         ? "ip and "
                                          : "ip6 and ",
                             protocol == WEIR_TCP ? "tcp" : "udp");
    if (protocol == WEIR_ICMP && v4)
        return end + sprintf(end, "icmp");
    /* protochain looks past IPv6's extension headers, as the counting does. */
    return end + sprintf(end, "%s %d", v4 ? "ip proto" : "ip6 protochain", protocol);
}

/* tcpdump's `port` knows only TCP, UDP and SCTP. The ports of DCCP and UDP-Lite are read from the packet. */
static char *write_port(char *end, const struct weir_cluster *c, enum weir_side side, bool v4) {
    if (c->protocol == WEIR_TCP || c->protocol == WEIR_UDP || c->protocol == SCTP)
        return end + sprintf(end, " and %s port %d", side_names[side], c->port[side]);
    if (v4)
        return end + sprintf(end, " and ip[6:2] & 0x1fff = 0 and ip[(ip[0] & 15) * 4 + %u:2] = %d", 2 * side,
                             c->port[side]);
    return end + sprintf(end, " and ip6[%u:2] = %d", IP6_HEADER + 2 * side, c->port[side]);
}

char *weir_cluster_filter(const struct weir_cluster *c, char out[WEIR_CLUSTER_FILTER_TEXT]) {
    char text[WEIR_ADDR_TEXT], *end = out;
    bool v4 = weir_addr_is_v4(c->prefix[WEIR_DST].addr);
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        if (c->prefix[side].len > 0)
            end += sprintf(end, "%s %s %s and ", side_names[side],
                           weir_prefix_host_bits(c->prefix[side]) ? "net" : "host",
                           weir_prefix_format_short(c->prefix[side], text));
    end = write_protocol(end, c->protocol, v4, end > out);
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        if (c->port[side] != WEIR_WILDCARD)
            end = write_port(end, c, side, v4);
    return out;
}
