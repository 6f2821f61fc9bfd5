#include "mitigate/filter_syntax.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/macros.h"
#include "model/record.h"

/* Appends, after `joint` unless the text is empty. */
static void WEIR_PRINTF(3, 4) put(char *out, const char *joint, const char *format, ...) {
    size_t n = strlen(out);
    if (n > 0)
        n += (size_t)snprintf(out + n, WEIR_FILTER_RULE_TEXT - n, "%s", joint);
    va_list args;
    va_start(args, format);
    if (n < WEIR_FILTER_RULE_TEXT)
        vsnprintf(out + n, WEIR_FILTER_RULE_TEXT - n, format, args);
    va_end(args);
}

/* How a language writes one of several values. */
struct choice {
    const char *open, *mark, *between, *close;
};

static void put_ports(char *out, const struct weir_filter_rule_ports *ports, struct choice c) {
    for (unsigned i = 0; i < ports->count; i++)
        put(out, i ? c.between : ports->count > 1 ? c.open : "", "%s%u", c.mark, ports->list[i]);
    put(out, "", "%s", ports->count > 1 ? c.close : "");
}

static void put_sources(char *out, const struct weir_filter_rule *r, struct choice c) {
    char text[WEIR_ADDR_TEXT];
    for (unsigned i = 0; i < r->source_count; i++)
        put(out,
            i                     ? c.between
            : r->source_count > 1 ? c.open
                                  : "",
            "%s", weir_addr_format(r->sources[i], text));
    put(out, "", "%s", r->source_count > 1 ? c.close : "");
}

static const char *protocol_word(int protocol) {
    return protocol == WEIR_TCP ? "tcp" : protocol == WEIR_UDP ? "udp" : NULL;
}

#define AND " and "

/* libpcap has no tcp[] for IPv6, so that is read at its place after the fixed header. */
static void tcpdump_details(const struct weir_filter_rule *r, bool v4, char *out) {
    const char *flags = v4 ? "tcp[13]" : "ip6[53]";
    if (r->flag_mask == UINT8_MAX)
        put(out, AND, "%s = 0x%02x", flags, r->flags);
    else if (r->flag_mask)
        put(out, AND, "%s & 0x%02x = 0x%02x", flags, r->flag_mask, r->flags);
    if (r->icmp_type != WEIR_ANY)
        put(out, AND, "%s = %d", v4 ? "icmp[0]" : "ip6[40]", r->icmp_type);
    if (r->fragment)
        put(out, AND, "%s", v4 ? "ip[6:2] & 0x1fff != 0" : "ip6[6] = 44");
    if (r->length)
        put(out, AND, "%s = %d", v4 ? "ip[2:2]" : "ip6[4:2]", r->length - (v4 ? 0 : 40));
}

char *weir_filter_rule_tcpdump(const struct weir_filter_rule *r, char out[WEIR_FILTER_RULE_TEXT]) {
    const struct choice any_of = {"(", "", " or ", ")"};
    bool v4 = weir_addr_is_v4(r->dst.addr);
    char text[WEIR_ADDR_TEXT];
    *out = '\0';
    if (r->source_count) {
        put(out, AND, "src host ");
        put_sources(out, r, any_of);
    }
    if (r->dst.len)
        put(out, AND, "dst %s %s", weir_prefix_host_bits(r->dst) ? "net" : "host",
            weir_prefix_format_short(r->dst, text));
    if (protocol_word(r->protocol))
        put(out, AND, "%s", protocol_word(r->protocol));
    else if (r->protocol == (v4 ? WEIR_ICMP : WEIR_ICMP6))
        put(out, AND, "%s", v4 ? "icmp" : "icmp6");
    else if (r->protocol != WEIR_ANY)
        put(out, AND, "%s proto %d", v4 ? "ip" : "ip6", r->protocol);
    for (unsigned side = 0; side < 2; side++) {
        const struct weir_filter_rule_ports *ports = side ? &r->dst_ports : &r->src_ports;
        if (ports->count)
            put(out, AND, "%s port ", side ? "dst" : "src");
        put_ports(out, ports, any_of);
    }
    tcpdump_details(r, v4, out);
    return out;
}

char *weir_filter_rule_nftables(const struct weir_filter_rule *r, char out[WEIR_FILTER_RULE_TEXT]) {
    const struct choice any_of = {"{ ", "", ", ", " }"};
    bool v4 = weir_addr_is_v4(r->dst.addr);
    const char *ip = v4 ? "ip" : "ip6", *word = protocol_word(r->protocol);
    char text[WEIR_ADDR_TEXT];
    *out = '\0';
    if (r->source_count) {
        put(out, " ", "%s saddr ", ip);
        put_sources(out, r, any_of);
    }
    if (r->dst.len)
        put(out, " ", "%s daddr %s", ip, weir_prefix_format_short(r->dst, text));
    bool implied = r->src_ports.count || r->dst_ports.count || r->flag_mask || r->icmp_type != WEIR_ANY;
    if (r->protocol != WEIR_ANY && !implied) {
        const char *field = v4 ? "ip protocol" : r->fragment ? "frag nexthdr" : "meta l4proto";
        word ? put(out, " ", "%s %s", field, word) : put(out, " ", "%s %d", field, r->protocol);
    }
    for (unsigned side = 0; side < 2; side++) {
        const struct weir_filter_rule_ports *ports = side ? &r->dst_ports : &r->src_ports;
        if (ports->count)
            put(out, " ", "%s %s ", word, side ? "dport" : "sport");
        put_ports(out, ports, any_of);
    }
    if (r->flag_mask)
        put(out, " ", "tcp flags & 0x%02x == 0x%02x", r->flag_mask, r->flags);
    if (r->icmp_type != WEIR_ANY)
        put(out, " ", "%s type %d", v4 ? "icmp" : "icmpv6", r->icmp_type);
    if (r->fragment)
        put(out, " ", "%s", v4 ? "ip frag-off & 0x1fff != 0" : "frag frag-off != 0");
    if (r->length)
        put(out, " ", "%s length %d", ip, r->length - (v4 ? 0 : 40));
    put(out, " ", "drop");
    return out;
}

/* FlowSpec's names stop at the six flags of RFC 793. */
static void flowspec_flags(const struct weir_filter_rule *r, char *out) {
    static const char *const names[] = {"fin", "syn", "rst", "push", "ack", "urgent"};
    const char *joint = " tcp-flags [ ";
    for (unsigned bit = 0; bit < WEIR_LEN(names); bit++)
        if (r->flag_mask >> bit & 1) {
            put(out, joint, "%s%s", r->flags >> bit & 1 ? "" : "!", names[bit]);
            joint = "&";
        }
    put(out, "", "%s", r->flag_mask ? " ];" : "");
}

char *weir_filter_rule_flowspec(const struct weir_filter_rule *r, unsigned source,
                                char out[WEIR_FILTER_RULE_TEXT]) {
    const struct choice any_of = {"[ ", "=", " ", " ]"};
    const char *field = weir_addr_is_v4(r->dst.addr) ? "protocol" : "next-header";
    char text[WEIR_ADDR_TEXT];
    snprintf(out, WEIR_FILTER_RULE_TEXT, "flow route { match {");
    if (r->source_count)
        put(out, " ", "source %s;", weir_prefix_format(weir_prefix_host(r->sources[source]), text));
    if (r->dst.len)
        put(out, " ", "destination %s;", weir_prefix_format(r->dst, text));
    if (protocol_word(r->protocol))
        put(out, " ", "%s %s;", field, protocol_word(r->protocol));
    else if (r->protocol != WEIR_ANY)
        put(out, " ", "%s %d;", field, r->protocol);
    for (unsigned side = 0; side < 2; side++) {
        const struct weir_filter_rule_ports *ports = side ? &r->dst_ports : &r->src_ports;
        if (!ports->count)
            continue;
        put(out, " ", "%s-port ", side ? "destination" : "source");
        put_ports(out, ports, any_of);
        put(out, "", ";");
    }
    flowspec_flags(r, out);
    if (r->icmp_type != WEIR_ANY)
        put(out, " ", "icmp-type %d;", r->icmp_type);
    if (r->fragment)
        put(out, " ", "fragment is-fragment;");
    if (r->length)
        put(out, " ", "packet-length =%u;", r->length);
    put(out, " ", "} then { discard; } }");
    return out;
}

char *weir_incident_filter(const struct weir_incident *incident, char out[WEIR_FILTER_TEXT]) {
    char rule[WEIR_FILTER_RULE_TEXT];
    if (incident->vector_count == 1)
        return weir_filter_rule_tcpdump(&incident->vectors[0].rule, out);
    *out = '\0';
    for (size_t i = 0, n = 0; i < incident->vector_count; i++)
        n += (size_t)snprintf(out + n, WEIR_FILTER_TEXT - n, "%s(%s)", i ? " or " : "",
                              weir_filter_rule_tcpdump(&incident->vectors[i].rule, rule));
    return out;
}
