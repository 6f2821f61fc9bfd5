/* A rule that selects an incident's packets. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/addr.h"

enum {
    WEIR_FILTER_RULE_CHOICES = 4, /* sources, or ports, in one rule */
    WEIR_ANY = -1,
};

/* What to do with the packets that a rule selects. These values are stored. */
enum weir_action {
    WEIR_NO_ACTION = 0, /* the rule only describes them */
    WEIR_DISCARD = 1,
    WEIR_RATE_LIMIT = 2,
};

/* All zeros is a share that is not known. */
struct weir_share {
    bool is_known;
    float value; /* from 0 to 1 */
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

    enum weir_action action;
    uint32_t limit_pps;   /* of a rate limit */
    uint64_t limit_bytes; /* the same in bytes a second */
};

/* "none", "discard" or "rate-limit". */
static inline const char *weir_action_name(enum weir_action action) {
    return action == WEIR_DISCARD ? "discard" : action == WEIR_RATE_LIMIT ? "rate-limit" : "none";
}
