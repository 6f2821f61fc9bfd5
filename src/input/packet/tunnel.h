/* Tunnel headers: ERSPAN, GRE, IP in IP, VXLAN, Geneve, GTP-U and MPLS in UDP. */
#pragma once

#include <stdbool.h>

#include "input/packet/link_layer.h"
#include "model/record.h"

/*
 * With `c` at the transport header of `flow`, skips a tunnel's headers and sets `inside` to the next layer.
 * Returns false if the packet is not a tunnel, carries no traffic, or is cut short. Without `all`, only
 * ERSPAN is decapsulated.
 */
bool weir_tunnel_decapsulate(const struct weir_flow *flow, bool all, struct weir_cur *c,
                             enum weir_layer *inside);

enum {
    WEIR_GRE = 47
};
