/* One simulated packet, and its headers on the wire. */
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    FIN = 1,
    SYN = 2,
    RST = 4,
    PSH = 8,
    ACK = 16,
    URG = 32,
    ECE = 64,
    CWR = 128
};
enum icmp_message {
    ECHO_REQUEST,
    ECHO_REPLY,
    PORT_UNREACHABLE
};
enum fragment {
    WHOLE,
    FIRST_FRAGMENT,
    LATER_FRAGMENT
};
enum {
    ETHERNET_HEADER = 14,
    LONGEST_HEADERS = 128
};

struct packet {
    double time;           /* seconds since the capture began */
    uint32_t src, dst;     /* a host has one number, from which its IPv6 address follows */
    uint16_t sport, dport; /* an ICMP error has those of the packet that it quotes, swapped */
    uint16_t payload;
    uint16_t label; /* 0 for ordinary traffic, else its event's place in the truth, from 1 */
    uint8_t proto, tcp_flags, tcp_options, icmp, fragment;
    bool ipv6;
};

/* Writes the low `size` bytes of `value` in network order, and returns their end. */
static inline uint8_t *put(uint8_t *at, uint64_t value, unsigned size) {
    for (unsigned i = 0; i < size; i++)
        at[i] = (uint8_t)(value >> 8 * (size - 1 - i));
    return at + size;
}

uint8_t *put_address(uint8_t *at, uint32_t host, bool ipv6);
uint8_t wire_protocol(const struct packet *p);
uint16_t icmp_type_and_code(const struct packet *p);
uint32_t ip_length(const struct packet *p);
/* Writes the headers from Ethernet on, and returns their size. Checksums and sequence numbers are zero. */
size_t write_headers(const struct packet *p, uint8_t *frame);
