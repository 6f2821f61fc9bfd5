#include "packet.h"

#include <string.h>

#include "world.h"

static uint32_t scramble(uint32_t host) {
    return host * 2654435761U;
}

uint8_t *put_address(uint8_t *at, uint32_t host, bool ipv6) {
    if (!ipv6)
        return put(at, host, 4);
    if (is_inside(host))
        return put(put(at, 0x20010db800000000 | (host & 0xffff) << 8, 8), 1, 8);
    at = put(put(put(at, 0x2a00 | host >> 28, 2), host, 4), 0, 2);
    return put(put(at, scramble(host), 4), scramble(~host), 4);
}

uint8_t wire_protocol(const struct packet *p) {
    return p->ipv6 && p->proto == IPPROTO_ICMP ? IPPROTO_ICMPV6 : p->proto;
}

uint16_t icmp_type_and_code(const struct packet *p) {
    static const uint16_t codes[][2] = {
        [ECHO_REQUEST] = {0x0800, 0x8000}, [ECHO_REPLY] = {0, 0x8100}, [PORT_UNREACHABLE] = {0x0303, 0x0104}};
    return codes[p->icmp][p->ipv6];
}

static uint32_t network_header(const struct packet *p) {
    return p->ipv6 ? (p->fragment ? 48 : 40) : 20;
}

static uint32_t transport_header(const struct packet *p) {
    if (p->fragment == LATER_FRAGMENT)
        return 0;
    if (p->proto == IPPROTO_TCP)
        return 20U + p->tcp_options;
    return p->proto == IPPROTO_ICMP && p->icmp == PORT_UNREACHABLE ? 16 + network_header(p) : 8;
}

uint32_t ip_length(const struct packet *p) {
    return WEIR_MIN(network_header(p) + transport_header(p) + p->payload, 1500);
}

static uint8_t *put_ip(uint8_t *at, const struct packet *p) {
    const uint32_t hops = 4 + (scramble(p->src >> 16) >> 28);
    const uint32_t ttl = (scramble(p->src) >> 30 ? 64 : 128) - (is_inside(p->src) ? 2 : hops);
    const uint32_t offset = p->fragment == LATER_FRAGMENT ? 181 : 0, more = p->fragment == FIRST_FRAGMENT;
    if (p->ipv6) {
        at = put(put(at, 0x60000000, 4), ip_length(p) - 40, 2);
        at = put(put(at, p->fragment ? IPPROTO_FRAGMENT : wire_protocol(p), 1), ttl, 1);
    } else {
        at = put(put(put(at, 0x4500, 2), ip_length(p), 2), p->sport ^ p->dport, 2);
        at = put(put(put(put(at, more << 13 | offset, 2), ttl, 1), p->proto, 1), 0, 2);
    }
    at = put_address(put_address(at, p->src, p->ipv6), p->dst, p->ipv6);
    if (p->ipv6 && p->fragment)
        at = put(put(put(put(at, wire_protocol(p), 1), 0, 1), offset << 3 | more, 2), p->sport ^ p->dport, 4);
    return at;
}

static void put_icmp(uint8_t *at, const struct packet *p) {
    put(at, icmp_type_and_code(p), 2);
    if (p->icmp != PORT_UNREACHABLE)
        return;
    const struct packet quoted = {.src = p->dst, .dst = p->src, .proto = IPPROTO_UDP, .ipv6 = p->ipv6};
    put(put(put(put_ip(at + 8, &quoted), p->dport, 2), p->sport, 2), 8, 2);
}

size_t write_headers(const struct packet *p, uint8_t *frame) {
    memset(frame, 0, LONGEST_HEADERS);
    uint8_t *at = put(put(frame, 0x020000000001, 6), 0x020000000002, 6);
    at = put_ip(put(at, p->ipv6 ? 0x86dd : 0x0800, 2), p);
    if (p->proto == IPPROTO_TCP || p->proto == IPPROTO_UDP)
        put(put(at, p->sport, 2), p->dport, 2);
    if (p->proto == IPPROTO_TCP)
        put(put(put(at + 12, transport_header(p) / 4 << 4, 1), p->tcp_flags, 1), 64240, 2);
    else if (p->proto == IPPROTO_UDP)
        put(at + 4, ip_length(p) - network_header(p) + (p->fragment ? 1000 : 0), 2);
    else if (p->proto == IPPROTO_ICMP)
        put_icmp(at, p);
    else if (p->proto == IPPROTO_GRE)
        put(at, 0x20000800, 4);
    else if (p->proto == IPPROTO_ESP)
        put(at, scramble(p->src), 4);
    return (size_t)(at - frame) + transport_header(p);
}
