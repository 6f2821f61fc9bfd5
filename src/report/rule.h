/* A rule that selects an incident's packets, and its text in the languages of three tools. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/addr.h"

enum {
    WEIR_RULE_CHOICES = 4, /* sources, or ports, in one rule */
    WEIR_RULE_TEXT = 640,
    WEIR_ANY = -1,
};

/* An empty list matches anything. */
struct weir_rule {
    struct weir_prefix dst; /* also gives the family; length 0 for any address of it */
    struct weir_addr sources[WEIR_RULE_CHOICES];
    unsigned source_count;
    struct weir_rule_ports {
        uint16_t list[WEIR_RULE_CHOICES];
        unsigned count;
    } src_ports, dst_ports;
    int protocol, icmp_type; /* or WEIR_ANY */
    uint8_t flag_mask, flags;
    bool fragment;   /* any but the first */
    uint16_t length; /* of the IP packet; 0 for any */
};

/* Each returns `out`. */
char *weir_rule_tcpdump(const struct weir_rule *r, char out[WEIR_RULE_TEXT]);
char *weir_rule_nftables(const struct weir_rule *r, char out[WEIR_RULE_TEXT]);

/* As ExaBGP writes it, without the leading "announce". FlowSpec takes one source a rule. */
char *weir_rule_flowspec(const struct weir_rule *r, unsigned source, char out[WEIR_RULE_TEXT]);

static inline unsigned weir_rule_flowspecs(const struct weir_rule *r) {
    return r->source_count ? r->source_count : 1;
}
