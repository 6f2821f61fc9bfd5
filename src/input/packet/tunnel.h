/* Tunnel headers: ERSPAN, GRE, IP in IP, VXLAN, Geneve, GTP-U and MPLS in UDP. */
#pragma once

#include <stdbool.h>

#include "input/packet/link_layer.h"
#include "model/record.h"

/*
 * With `c` at the transport header of `flow`, steps over a tunnel's headers and gives the layer inside.
 * False if it is no tunnel, carries no traffic, or is cut short. Only ERSPAN is opened unless `all`.
 */
bool weir_tunnel_open(const struct weir_flow *flow, bool all, struct weir_cur *c, enum weir_layer *inside);

enum {
    WEIR_GRE = 47
};
