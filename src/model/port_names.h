/* The names that reports give to protocols and ports. Detection has its own table, in
 * detect/rules/port_roles.c. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "model/record.h"

enum {
    WEIR_PROTOCOL_TEXT = 12,
    WEIR_FIRST_USER_PORT = 1024,
};

/* "tcp", or "proto-253" for one without a name. Returns `out`. */
char *weir_protocol_format(uint8_t protocol, char out[WEIR_PROTOCOL_TEXT]);

/* The number for a name in lower case, or -1. */
int weir_protocol_named(const char *name);
int weir_port_named(const char *name);

/* "https", or NULL. */
const char *weir_port_name(uint8_t protocol, uint16_t port);

/* The ports that have a name, as a table that is quick enough for the packet path. */
struct weir_known_ports {
    uint64_t bits[2][65536 / 64];
};

void weir_known_ports_init(struct weir_known_ports *known);

static inline bool weir_port_known(const struct weir_known_ports *known, uint8_t protocol, uint16_t port) {
    return known->bits[protocol == WEIR_UDP][port / 64] >> port % 64 & 1;
}

/* The port that names a flow's application, the same in both directions: a known one, else the lower. */
static inline uint16_t weir_service_port(const struct weir_known_ports *known, const struct weir_flow *f) {
    uint32_t src = (uint32_t)!weir_port_known(known, f->protocol, f->src_port) << 16 | f->src_port;
    uint32_t dst = (uint32_t)!weir_port_known(known, f->protocol, f->dst_port) << 16 | f->dst_port;
    return (uint16_t)(src < dst ? src : dst);
}
