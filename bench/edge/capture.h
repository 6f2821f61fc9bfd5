/* Writes the pcap: packets' headers, or whole export datagrams. */
#pragma once

#include <stdio.h>

#include "packet.h"

enum {
    DATAGRAM_SIZE = 1440
};
#define ROUTER 0xc0000201U

struct capture {
    FILE *file;
    uint32_t epoch;
};

void start_capture(const struct capture *c);
/* `capture` is a struct capture. */
void capture_packet(void *capture, const struct packet *p);
void capture_datagram(const struct capture *c, double time, uint16_t port, const uint8_t *data, size_t size);
