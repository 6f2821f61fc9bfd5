/* Everything below IP: link headers, VLAN tags, MPLS, PPP. Each function leaves the cursor after what it
 * read. */
#pragma once

#include "base/cursor.h"

/* What comes next in a frame. */
enum weir_layer {
    WEIR_LAYER_IP, /* its first nibble tells which */
    WEIR_LAYER_OTHER,
    WEIR_LAYER_UNKNOWN_LINK,
    WEIR_LAYER_ETHERNET,
    WEIR_LAYER_VLAN,
    WEIR_LAYER_LLC,
    WEIR_LAYER_MPLS,
    WEIR_LAYER_PPPOE,
    WEIR_LAYER_PPP,
};

enum {
    WEIR_ETHERNET_SIZE = 14,
    WEIR_ETHERTYPE_IP4 = 0x0800,
    WEIR_ETHERTYPE_IP6 = 0x86dd,
};

enum weir_layer weir_link_by_ethertype(uint16_t type);

/* Reads the header that a capture's link type puts first. */
enum weir_layer weir_link_open(uint32_t link_type, struct weir_cur *c);

/* Reads on from `layer` until it is WEIR_LAYER_IP, _OTHER or _UNKNOWN_LINK. Check c->bad afterwards. */
enum weir_layer weir_link_descend(enum weir_layer layer, struct weir_cur *c);
