/* What detection assumes about ports. The names that reports show are apart, in model/port_names.c. */
#pragma once

#include "detect/rules/thresholds.h"
#include "model/record.h"

enum {
    /* Servers listen here, so a packet from this port to a user port is a reply and no probe. */
    WEIR_PORT_TCP_SERVICE = 1 << 0,
    /* The same for UDP. Such replies also get their own flood baseline, and may be ordinary ones. */
    WEIR_PORT_UDP_SERVICE = 1 << 1,
    /* Hosts rarely ask this UDP service, so many replies from it are never ordinary. */
    WEIR_PORT_AMPLIFIER = 1 << 2,
    /* Logs, flow exports and tunnels: UDP to this port is not answered on the same ports. */
    WEIR_PORT_ONE_WAY = 1 << 3,
    /* Every client tries many servers on this port, and servers draw crowds. */
    WEIR_PORT_POPULAR = 1 << 4,
    /* Peer-to-peer clients try many peers on this port. */
    WEIR_PORT_PEER_TO_PEER = 1 << 5,
    /* One UDP packet each way is a whole conversation. */
    WEIR_PORT_SINGLE_PACKET = 1 << 6,
    /* Ordinary UDP packets all have one size. */
    WEIR_PORT_ONE_SIZE = 1 << 7,
};

struct weir_port_role {
    uint16_t port;
    uint8_t roles;
    const struct weir_threshold *reply_size; /* optional: UDP replies are ordinary only below this size */
};

/* A port that the table lacks has no roles. */
struct weir_port_role weir_port_role(uint16_t port);

static inline bool weir_port_has_role(uint16_t port, unsigned role) {
    return weir_port_role(port).roles & role;
}

/* Protocols other than UDP count as TCP. */
static inline unsigned weir_service_role(uint8_t protocol) {
    return protocol == WEIR_UDP ? WEIR_PORT_UDP_SERVICE : WEIR_PORT_TCP_SERVICE;
}

/* The two service roles as bitmaps, which are quick enough for the packet path. */
struct weir_service_ports {
    uint64_t bits[2][65536 / 64]; /* TCP, UDP */
};

void weir_service_ports_init(struct weir_service_ports *ports);

static inline bool weir_service_ports_have(const struct weir_service_ports *ports, uint8_t protocol,
                                           uint16_t port) {
    return ports->bits[protocol == WEIR_UDP][port / 64] >> port % 64 & 1;
}
