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

static void put_ports(char *out, const uint16_t *ports, unsigned count, struct choice c) {
    for (unsigned i = 0; i < count; i++)
        put(out, i ? c.between : count > 1 ? c.open : "", "%s%u", c.mark, ports[i]);
    put(out, "", "%s", count > 1 ? c.close : "");
}

static void put_sources(char *out, const struct weir_filter_rule *r, struct choice c) {
    char text[WEIR_ADDR_TEXT];
    for (unsigned i = 0; i < r->source_count; i++)
        put(out,
            i                     ? c.between
            : r->source_count > 1 ? c.open
                                  : "",
            "%s", weir_prefix_format_short(weir_filter_rule_source(r, i), text));
    put(out, "", "%s", r->source_count > 1 ? c.close : "");
}

static const char *protocol_word(int protocol) {
    return protocol == WEIR_TCP ? "tcp" : protocol == WEIR_UDP ? "udp" : NULL;
}

/* IPv6's length field leaves out the fixed header. */
static struct weir_range length_field(const struct weir_filter_rule *r) {
    const int header = weir_addr_is_v4(r->dst.addr) ? 0 : 40;
    return (struct weir_range){
        (uint16_t)WEIR_MAX(r->lengths.low - header, 0),
        r->lengths.high == UINT16_MAX ? UINT16_MAX : (uint16_t)WEIR_MAX(r->lengths.high - header, 0)};
}

#define AND " and "

static void tcpdump_range(char *out, const char *field, struct weir_range range, unsigned most) {
    if (range.low == range.high) {
        put(out, AND, "%s = %u", field, range.low);
        return;
    }
    if (range.low > 0)
        put(out, AND, "%s >= %u", field, range.low);
    if (range.high < most)
        put(out, AND, "%s <= %u", field, range.high);
}

/* "not port" alone would also select the fragments that have no ports. */
static void tcpdump_ports(char *out, const char *side, const struct weir_filter_rule_ports *ports) {
    const struct choice any_of = {"(", "", " or ", ")"};
    if (ports->count)
        put(out, AND, "%s port ", side);
    put_ports(out, ports->list, ports->count, any_of);
    if (ports->spared_count)
        put(out, AND, "%s portrange 0-65535 and not %s port ", side, side);
    put_ports(out, ports->spared, ports->spared_count, any_of);
    if (ports->range.high)
        put(out, AND, "%s portrange %u-%u", side, ports->range.low, ports->range.high);
}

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
    const char *length = v4 ? "ip[2:2]" : "ip6[4:2]";
    if (r->spares_lengths)
        put(out, AND, "(%s < %u or %s > %u)", length, length_field(r).low, length, length_field(r).high);
    else if (r->lengths.high)
        tcpdump_range(out, length, length_field(r), UINT16_MAX);
    if (r->ttls.high)
        tcpdump_range(out, v4 ? "ip[8]" : "ip6[7]", r->ttls, UINT8_MAX);
}

char *weir_filter_rule_tcpdump(const struct weir_filter_rule *r, char out[WEIR_FILTER_RULE_TEXT]) {
    const struct choice any_of = {"(", "", " or ", ")"};
    bool v4 = weir_addr_is_v4(r->dst.addr);
    char text[WEIR_ADDR_TEXT];
    *out = '\0';
    if (r->source_count) {
        put(out, AND, "src %s ", r->source_host_bits ? "net" : "host");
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
    tcpdump_ports(out, "src", &r->src_ports);
    tcpdump_ports(out, "dst", &r->dst_ports);
    tcpdump_details(r, v4, out);
    return out;
}

static void nftables_range(char *out, const char *header, const char *field, struct weir_range range,
                           unsigned most) {
    if (range.low == range.high)
        put(out, " ", "%s %s %u", header, field, range.low);
    else if (range.high == most)
        put(out, " ", "%s %s >= %u", header, field, range.low);
    else
        put(out, " ", "%s %s %u-%u", header, field, range.low, range.high);
}

static void nftables_ports(char *out, const char *protocol, const char *field,
                           const struct weir_filter_rule_ports *ports) {
    const struct choice any_of = {"{ ", "", ", ", " }"};
    if (ports->count || ports->spared_count)
        put(out, " ", "%s %s %s", protocol, field, ports->spared_count ? "!= " : "");
    put_ports(out, ports->list, ports->count, any_of);
    put_ports(out, ports->spared, ports->spared_count, any_of);
    if (ports->range.high)
        nftables_range(out, protocol, field, ports->range, UINT16_MAX);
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
    bool implied = weir_filter_rule_ports_are_set(&r->src_ports) ||
                   weir_filter_rule_ports_are_set(&r->dst_ports) || r->flag_mask || r->icmp_type != WEIR_ANY;
    if (r->protocol != WEIR_ANY && !implied) {
        const char *field = v4 ? "ip protocol" : r->fragment ? "frag nexthdr" : "meta l4proto";
        word ? put(out, " ", "%s %s", field, word) : put(out, " ", "%s %d", field, r->protocol);
    }
    nftables_ports(out, word, "sport", &r->src_ports);
    nftables_ports(out, word, "dport", &r->dst_ports);
    if (r->flag_mask)
        put(out, " ", "tcp flags & 0x%02x == 0x%02x", r->flag_mask, r->flags);
    if (r->icmp_type != WEIR_ANY)
        put(out, " ", "%s type %d", v4 ? "icmp" : "icmpv6", r->icmp_type);
    if (r->fragment)
        put(out, " ", "%s", v4 ? "ip frag-off & 0x1fff != 0" : "frag frag-off != 0");
    if (r->spares_lengths)
        nftables_range(out, ip, "length !=", length_field(r), UINT32_MAX);
    else if (r->lengths.high)
        nftables_range(out, ip, "length", length_field(r), UINT16_MAX);
    if (r->ttls.high)
        nftables_range(out, ip, v4 ? "ttl" : "hoplimit", r->ttls, UINT8_MAX);
    if (r->action == WEIR_RATE_LIMIT)
        put(out, " ", "limit rate over %u/second burst %u packets", r->limit_pps, r->limit_pps);
    put(out, " ", "drop");
    return out;
}

static void flowspec_range(char *out, const char *field, struct weir_range range) {
    if (range.low == range.high)
        put(out, " ", "%s =%u;", field, range.low);
    else if (range.high == UINT16_MAX)
        put(out, " ", "%s >=%u;", field, range.low);
    else if (range.low == 0)
        put(out, " ", "%s <=%u;", field, range.high);
    else
        put(out, " ", "%s [ >=%u&<=%u ];", field, range.low, range.high);
}

static void flowspec_ports(char *out, const char *field, const struct weir_filter_rule_ports *ports) {
    if (ports->range.high)
        flowspec_range(out, field, ports->range);
    if (ports->count == 0 && ports->spared_count == 0)
        return;
    put(out, " ", "%s ", field);
    put_ports(out, ports->list, ports->count, (struct choice){"[ ", "=", " ", " ]"});
    put_ports(out, ports->spared, ports->spared_count, (struct choice){"[ ", "!=", "&", " ]"});
    put(out, "", ";");
}

static void flowspec_flags(const struct weir_filter_rule *r, char *out) {
    static const char *const names[] = {"fin", "syn", "rst", "push", "ack", "urgent", "ece", "cwr"};
    const char *joint = " tcp-flags [ ";
    int unnamed = r->is_of_format_1 ? (WEIR_TCP_ECE | WEIR_TCP_CWR) & ~r->flags : 0,
        mask = r->flag_mask & ~unnamed;
    for (unsigned bit = 0; bit < WEIR_LEN(names); bit++)
        if (mask >> bit & 1) {
            put(out, joint, "%s%s", r->flags >> bit & 1 ? "" : "!", names[bit]);
            joint = "&";
        }
    put(out, "", "%s", r->flag_mask ? " ];" : "");
}

char *weir_filter_rule_flowspec(const struct weir_filter_rule *r, unsigned source,
                                char out[WEIR_FILTER_RULE_TEXT]) {
    const char *field = weir_addr_is_v4(r->dst.addr) ? "protocol" : "next-header";
    char text[WEIR_ADDR_TEXT];
    snprintf(out, WEIR_FILTER_RULE_TEXT, "flow route { match {");
    if (r->source_count)
        put(out, " ", "source %s;", weir_prefix_format(weir_filter_rule_source(r, source), text));
    if (r->dst.len)
        put(out, " ", "destination %s;", weir_prefix_format(r->dst, text));
    if (protocol_word(r->protocol))
        put(out, " ", "%s %s;", field, protocol_word(r->protocol));
    else if (r->protocol != WEIR_ANY)
        put(out, " ", "%s %d;", field, r->protocol);
    flowspec_ports(out, "source-port", &r->src_ports);
    flowspec_ports(out, "destination-port", &r->dst_ports);
    flowspec_flags(r, out);
    if (r->icmp_type != WEIR_ANY)
        put(out, " ", "icmp-type %d;", r->icmp_type);
    if (r->fragment)
        put(out, " ", "fragment is-fragment;");
    if (r->spares_lengths)
        put(out, " ", "packet-length [ <%u >%u ];", r->lengths.low, r->lengths.high);
    else if (r->lengths.high)
        flowspec_range(out, "packet-length", r->lengths);
    if (r->action == WEIR_RATE_LIMIT || r->ttls.high)
        put(out, " ", "} then { rate-limit %llu; } }", (unsigned long long)WEIR_MAX(r->limit_bytes, 1));
    else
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

#define SYNPROXY(mss) "ct state invalid,untracked synproxy mss " #mss " wscale 7 timestamp sack-perm"

bool weir_incident_synproxy(const struct weir_incident *incident, unsigned line,
                            char out[WEIR_FILTER_RULE_TEXT]) {
    const struct weir_filter_rule *r = NULL;
    for (const struct weir_incident_vector *v = incident->vectors;
         v < incident->vectors + incident->vector_count; v++)
        if (!r && incident->kind == WEIR_FLOOD && !v->rule.is_of_format_1 && v->rule.action != WEIR_DISCARD &&
            weir_filter_rule_selects_syns(&v->rule))
            r = &v->rule;
    if (!r)
        return false;
    bool v4 = weir_addr_is_v4(r->dst.addr);
    char match[WEIR_FILTER_RULE_TEXT] = "", text[WEIR_ADDR_TEXT];
    put(match, "", "%s daddr %s meta l4proto tcp", v4 ? "ip" : "ip6", weir_prefix_format_short(r->dst, text));
    nftables_ports(match, "tcp", "dport", &r->dst_ports);
    const char *const lines[][2] = {
        {"add table inet weir_synproxy"},
        {"add chain inet weir_synproxy untrack { type filter hook prerouting priority raw; }"},
        {"add chain inet weir_synproxy answer { type filter hook input priority filter; }"},
        {"add rule inet weir_synproxy untrack", "tcp flags & (syn | ack) == syn notrack"},
        {"add rule inet weir_synproxy answer", v4 ? SYNPROXY(1460) : SYNPROXY(1440)},
        {"add rule inet weir_synproxy answer", "ct state invalid drop"},
    };
    if (line >= WEIR_LEN(lines))
        return false;
    snprintf(out, WEIR_FILTER_RULE_TEXT, "%s", lines[line][0]);
    if (lines[line][1])
        put(out, " ", "%s %s", match, lines[line][1]);
    return true;
}
