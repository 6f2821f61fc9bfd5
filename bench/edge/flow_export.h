/* Sends flows as IPFIX or, if they are sampled, as NetFlow v9 with the rate in an options record. */
#pragma once

#include "capture.h"

struct flow_key {
    uint32_t src, dst;
    uint16_t sport, dport;
    uint16_t proto, ipv6;
};

struct flow {
    struct flow_key key;
    double first, last;
    uint64_t packets, bytes;
    uint8_t tcp_flags;
    uint16_t label;
};

struct flow_exporter {
    const struct capture *capture;
    uint32_t sampling;
    uint32_t sequence;
    int now, templates_due; /* seconds */
    struct {
        uint32_t count;
        size_t size;
        uint8_t records[DATAGRAM_SIZE];
    } waiting[2]; /* IPv4 and IPv6 */
};

void begin_exports(struct flow_exporter *x, int now);
void export_flow(struct flow_exporter *x, const struct flow *f);
void finish_exports(struct flow_exporter *x);
