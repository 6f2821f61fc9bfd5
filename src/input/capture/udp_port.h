/* A UDP port that flow exports arrive at. */
#pragma once

#include "base/error.h"
#include "input/capture/drops.h"
#include "input/reassembly/datagram.h"
#include "os/endpoint.h"

enum {
    WEIR_DATAGRAMS_PER_READ = 32,
    WEIR_MAX_DATAGRAM = 65535,
};

struct weir_udp_port {
    int fd;
    struct weir_endpoint endpoint; /* as it was bound */
    char name[WEIR_ENDPOINT_TEXT];
    uint64_t buffer;          /* bytes of receive buffer that the kernel granted */
    uint32_t last_drops;      /* the kernel's drop counter when last read; it wraps */
    uint64_t checksum_errors; /* of all UDP sockets, when last read */
};

/* Buffers for one read. Only the memory pages that datagrams fill are ever touched. */
struct weir_datagram_batch {
    struct weir_datagram datagrams[WEIR_DATAGRAMS_PER_READ];
    uint8_t bytes[WEIR_DATAGRAMS_PER_READ][WEIR_MAX_DATAGRAM + 1];
};

/* Binds a UDP socket to `endpoint`, and warns if its receive buffer is small. */
int weir_udp_port_open(struct weir_udp_port *p, const char *endpoint, const struct weir_notices *notices,
                       struct weir_err *err);

/* Reads waiting datagrams into `batch` without blocking, and returns their number. */
size_t weir_udp_port_read(struct weir_udp_port *p, struct weir_datagram_batch *batch);

/*
 * Returns the seconds for which the port may be left unread, so that one wake-up serves many datagrams. In
 * that time, exports at 1 Gbit/s fill an eighth of its buffer.
 */
double weir_udp_port_pause(const struct weir_udp_port *p);

/* Returns the datagrams that the kernel has dropped since the last call. */
struct weir_drops weir_udp_port_take_drops(struct weir_udp_port *p);

/* What to do when weir cannot keep up with the port. */
const char *weir_udp_port_remedy(const struct weir_udp_port *p);
