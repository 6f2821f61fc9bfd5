#include "input/flowlog/wireshark.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "input/flowlog/times.h"
#include "input/flowlog/values.h"
#include "input/flowlog/wireshark_info.h"
#include "input/packet/link_layer.h"

enum {
    IPV6_HEADER = 40,
    IP_IN_IP = 4,
    IPV6_FRAGMENT = 44,
};

/* Whether the cell is a number with its thousands set off by a comma, as a spreadsheet may save it. */
static bool is_grouped(const char *cell) {
    size_t digits = strcspn(cell, ",");
    return digits <= 2 && cell[digits] && strlen(cell + digits + 1) == 3;
}

/* A field has a value for each header that holds it, with commas between them. The outermost is the first. */
static void keep_outer_values(struct weir_row_values *v) {
    bool is_nested = (v->cells[WEIR_C_SRC] && strchr(v->cells[WEIR_C_SRC], ',')) ||
                     (v->cells[WEIR_C_IPV6_SRC] && strchr(v->cells[WEIR_C_IPV6_SRC], ','));
    for (enum weir_column_role role = 0; role < WEIR_ROLES; role++) {
        const char *cell = v->cells[role];
        bool is_single = (role >= WEIR_C_START && role <= WEIR_C_DURATION_US) || role == WEIR_C_INFO ||
                         role == WEIR_C_FRAME_LENGTH || role == WEIR_C_BYTES;
        if (!cell || is_single || !strchr(cell, ',') || (!is_nested && is_grouped(cell)) ||
            (role == WEIR_C_FLAGS && !isdigit((unsigned char)*cell)))
            continue;
        weir_row_values_set(v, role, "%.*s", (int)strcspn(cell, ","), cell);
    }
}

/* Returns the role's value if it is a whole number up to 65,535, or else -1. */
static int number_in(const struct weir_row_values *v, enum weir_column_role role) {
    uint16_t n;
    const char *cell = v->cells[role];
    return cell && isdigit((unsigned char)*cell) && weir_value_port(cell, &n) ? n : -1;
}

static bool is_outer_ipv6(const struct weir_row_values *v) {
    const char *src = v->cells[WEIR_C_SRC], *src6 = v->cells[WEIR_C_IPV6_SRC];
    if (!src6 || (src && !strchr(src6, ':')))
        return false;
    if (!src || strcmp(src, src6) == 0 || number_in(v, WEIR_C_IPV6_NEXT_HEADER) == IP_IN_IP)
        return true;
    return number_in(v, WEIR_C_IP_LENGTH) > 0 &&
           number_in(v, WEIR_C_IPV6_PAYLOAD) >= number_in(v, WEIR_C_IP_LENGTH);
}

static void take_ipv6(struct weir_row_values *v) {
    int next = number_in(v, WEIR_C_IPV6_NEXT_HEADER), payload = number_in(v, WEIR_C_IPV6_PAYLOAD);
    bool is_extension = next == 0 || next == 43 || next == IPV6_FRAGMENT || next == 60;
    if (!v->cells[WEIR_C_SRC] || !strchr(v->cells[WEIR_C_SRC], ':')) {
        v->cells[WEIR_C_SRC] = v->cells[WEIR_C_IPV6_SRC];
        v->cells[WEIR_C_DST] = v->cells[WEIR_C_IPV6_DST];
        v->cells[WEIR_C_IP_LENGTH] = NULL;
        if (number_in(v, WEIR_C_PROTOCOL) >= 0) /* ip.proto, of an inner packet */
            v->cells[WEIR_C_PROTOCOL] = NULL;
    }
    if (next >= 0 && !is_extension)
        v->cells[WEIR_C_PROTOCOL] = v->cells[WEIR_C_IPV6_NEXT_HEADER];
    if (payload > 0)
        weir_row_values_set(v, WEIR_C_IP_LENGTH, "%d", payload + IPV6_HEADER);
    if (v->cells[WEIR_C_ICMP6_TYPE]) {
        v->cells[WEIR_C_ICMP_TYPE] = v->cells[WEIR_C_ICMP6_TYPE];
        v->cells[WEIR_C_ICMP_CODE] = v->cells[WEIR_C_ICMP6_CODE];
    }
}

static void take_length(struct weir_row_values *v) {
    const char *ip_length = v->cells[WEIR_C_IP_LENGTH];
    if (ip_length && strcmp(ip_length, "0") != 0) { /* it is 0 in a packet that was offloaded */
        v->cells[WEIR_C_BYTES] = ip_length;
    } else if (v->cells[WEIR_C_FRAME_LENGTH]) {
        v->cells[WEIR_C_BYTES] = v->cells[WEIR_C_FRAME_LENGTH];
        v->link_header = WEIR_ETHERNET_SIZE;
    }
}

static void take_time(struct weir_row_values *v, struct weir_locale *locale) {
    const char *time = v->cells[WEIR_C_START], *clock = time ? strchr(time, ':') : NULL;
    /* Relative times: the packet that they count from, and one that is out of order before it. */
    if (time && (strcmp(time, "*REF*") == 0 || *time == '-'))
        v->cells[WEIR_C_START] = "0";
    const char *zone = clock ? strchr(clock, ' ') : NULL;
    struct weir_locale trial = *locale;
    if (zone && isalpha((unsigned char)zone[1]) &&
        weir_value_time(time, true, &trial, &(struct weir_written_time){0}) == WEIR_UNPARSABLE) {
        weir_row_values_set(v, WEIR_C_START, "%.*s UTC", (int)(zone - time), time);
        locale->has_unknown_zone = true;
        if (locale->depends_on_zone)
            *locale->depends_on_zone = true;
    }
}

/* Returns the protocol whose fields have values. An ICMP error also has the ports of the packet it quotes. */
static int protocol_of_fields(const struct weir_row_values *v) {
    if (v->cells[WEIR_C_ICMP_TYPE])
        return WEIR_ICMP;
    if (v->cells[WEIR_C_UDP_SRC_PORT] || v->cells[WEIR_C_UDP_DST_PORT])
        return WEIR_UDP;
    if (v->cells[WEIR_C_TCP_SRC_PORT] || v->cells[WEIR_C_TCP_DST_PORT] || v->cells[WEIR_C_FLAGS])
        return WEIR_TCP;
    return number_in(v, WEIR_C_IPV6_NEXT_HEADER) == IPV6_FRAGMENT ? IPV6_FRAGMENT : WEIR_NO_PROTOCOL;
}

/*
 * Info has no ports where a dissector above TCP wrote it. Such a packet is taken to belong to the TCP
 * connection that its two hosts last used, and to carry data.
 */
static void follow_connection(struct weir_recent_flows *recent, struct weir_addr src, struct weir_addr dst,
                              struct weir_packet_info *p) {
    uint64_t from = weir_hash_addr(src, 0), to = weir_hash_addr(dst, 0);
    uint32_t ports;
    if (p->protocol == WEIR_TCP && p->has_flags) {
        weir_recent_flows_put(recent, weir_hash_with(to, from), (uint32_t)p->dst_port << 16 | p->src_port);
        weir_recent_flows_put(recent, weir_hash_with(from, to), (uint32_t)p->src_port << 16 | p->dst_port);
    } else if ((p->protocol == WEIR_TCP || p->protocol == WEIR_NO_PROTOCOL) && !p->has_ports &&
               weir_recent_flows_get(recent, weir_hash_with(from, to), &ports)) {
        *p = (struct weir_packet_info){.protocol = WEIR_TCP,
                                       .has_ports = true,
                                       .has_flags = true,
                                       .src_port = (uint16_t)(ports >> 16),
                                       .dst_port = (uint16_t)ports,
                                       .tcp_flags = WEIR_TCP_ACK | WEIR_TCP_PSH};
    }
}

/* Sets the protocol, and fills in from `p` what no column of its own has. */
static void take_transport(const struct weir_columns *c, struct weir_row_values *v,
                           const struct weir_packet_info *p) {
    enum weir_column_role ports = p->protocol == WEIR_TCP ? WEIR_C_TCP_SRC_PORT : WEIR_C_UDP_SRC_PORT;
    for (unsigned side = 0; side < 2 && weir_protocol_has_ports((uint8_t)p->protocol); side++) {
        const char **port = &v->cells[WEIR_C_SRC_PORT + side];
        bool has_field = c->at[ports + side] && (p->protocol == WEIR_TCP || p->protocol == WEIR_UDP);
        *port = *port || !has_field ? *port : v->cells[ports + side];
        /* An empty field is that of a fragment, for which exporters write the port 0. */
        if (!*port && (p->has_ports || has_field))
            weir_row_values_set(v, WEIR_C_SRC_PORT + side, "%u",
                                !p->has_ports ? 0
                                : side        ? p->dst_port
                                              : p->src_port);
    }
    if (!v->cells[WEIR_C_FLAGS] && p->has_flags)
        weir_row_values_set(v, WEIR_C_FLAGS, "%u", p->tcp_flags);
    if (!v->cells[WEIR_C_ICMP_TYPE] && p->has_icmp_type) {
        weir_row_values_set(v, WEIR_C_ICMP_TYPE, "%u", p->icmp_type);
        weir_row_values_set(v, WEIR_C_ICMP_CODE, "%u", p->icmp_code);
    }
    bool is_icmp = p->protocol == WEIR_ICMP || p->protocol == WEIR_ICMP6;
    if (is_icmp) /* the ports are those of a quoted packet */
        v->cells[WEIR_C_SRC_PORT] = v->cells[WEIR_C_DST_PORT] = NULL;
    v->cells[WEIR_C_PROTOCOL] = NULL;
    if (p->protocol >= 0)
        weir_row_values_set(v, WEIR_C_PROTOCOL, "%d", p->protocol);
}

/* Where only some packets show their ports or their type, the others cannot be matched with their answers. */
static bool lacks_details(const struct weir_row_values *v, int protocol) {
    if (protocol == WEIR_ICMP || protocol == WEIR_ICMP6)
        return !v->cells[WEIR_C_ICMP_TYPE];
    return protocol == WEIR_TCP && !v->cells[WEIR_C_SRC_PORT] && !v->cells[WEIR_C_DST_PORT];
}

/* Whether the cell is an address below IP, such as "Cisco_b4:e4:66" or IPX's "00050600.0060970e8a43". */
static bool is_link_address(const char *cell) {
    return cell && (strchr(cell, ':') || (strspn(cell, "0123456789abcdef") == 8 && cell[8] == '.'));
}

enum weir_skip weir_wireshark_rewrite(const struct weir_columns *c, struct weir_row_values *v,
                                      struct weir_locale *locale, struct weir_recent_flows *recent) {
    keep_outer_values(v);
    if (is_outer_ipv6(v))
        take_ipv6(v);
    if (!v->cells[WEIR_C_SRC] && !v->cells[WEIR_C_DST])
        /* Without the fields of IPv6, this may be such a packet. */
        return c->at[WEIR_C_IPV6_SRC] || !c->at[WEIR_C_SRC] ? WEIR_SKIP_NOT_IP : WEIR_SKIP_NO_ADDRESSES;
    struct weir_addr src = {0}, dst = {0};
    bool has_src = v->cells[WEIR_C_SRC] && weir_addr_parse(v->cells[WEIR_C_SRC], &src),
         has_dst = v->cells[WEIR_C_DST] && weir_addr_parse(v->cells[WEIR_C_DST], &dst);
    struct weir_packet_info p = weir_wireshark_info(v->cells[WEIR_C_PROTOCOL], v->cells[WEIR_C_INFO]);
    int stated = number_in(v, WEIR_C_PROTOCOL), shown = protocol_of_fields(v);
    bool is_named_icmp = p.protocol == WEIR_ICMP || p.protocol == WEIR_ICMP6;
    p.protocol = stated >= 0 ? stated : shown >= 0 && !is_named_icmp ? shown : p.protocol;
    /* Names of hosts in place of addresses are left to be reported as unreadable. */
    if (p.protocol == WEIR_BELOW_IP ||
        (!has_src && !has_dst && (p.protocol < 0 || is_link_address(v->cells[WEIR_C_SRC]))))
        return WEIR_SKIP_NOT_IP;

    if (v->cells[WEIR_C_INFO] && has_src && has_dst)
        follow_connection(recent, src, dst, &p);
    take_transport(c, v, &p);
    v->is_incomplete = stated < 0 && lacks_details(v, p.protocol);
    take_length(v);
    take_time(v, locale);
    return WEIR_KEEP;
}
