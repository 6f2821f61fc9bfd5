/* A UDP port that flow exports arrive at. */
#pragma once

#include "input/netflow/collector.h"
#include "os/endpoint.h"

enum {
    WEIR_INBOX_DATAGRAMS = 32,
    WEIR_LARGEST_DATAGRAM = 65535,
};

struct weir_port {
    int fd;
    char name[WEIR_ENDPOINT_TEXT];
    uint64_t buffer;  /* bytes that the kernel granted */
    uint32_t counted; /* by the kernel, which wraps */
    uint64_t dropped;
};

/* Only the pages that datagrams reach are ever touched. */
struct weir_inbox {
    struct weir_datagram datagrams[WEIR_INBOX_DATAGRAMS];
    uint8_t bytes[WEIR_INBOX_DATAGRAMS][WEIR_LARGEST_DATAGRAM + 1];
};

int weir_port_open(struct weir_port *p, const char *endpoint, const struct weir_notices *notices,
                   struct weir_err *err);

/* Returns how many datagrams it put in the inbox, without waiting. */
size_t weir_port_read(struct weir_port *p, struct weir_inbox *inbox);
uint64_t weir_port_dropped(struct weir_port *p);
