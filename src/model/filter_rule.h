/* A rule that selects an incident's packets. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/addr.h"

enum {
    WEIR_FILTER_RULE_CHOICES = 4, /* sources, or ports, in one rule */
    WEIR_ANY = -1,
};

/* An empty list matches anything. */
struct weir_filter_rule {
    struct weir_prefix dst; /* also gives the family; length 0 for any address of it */
    struct weir_addr sources[WEIR_FILTER_RULE_CHOICES];
    unsigned source_count;
    struct weir_filter_rule_ports {
        uint16_t list[WEIR_FILTER_RULE_CHOICES];
        unsigned count;
    } src_ports, dst_ports;
    int protocol, icmp_type; /* or WEIR_ANY */
    uint8_t flag_mask, flags;
    bool fragment;   /* any but the first */
    uint16_t length; /* of the IP packet; 0 for any */
};
