/* A rule that selects an incident's packets. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "base/addr.h"

enum {
    WEIR_FILTER_RULE_CHOICES = 4, /* ports in one list */
    WEIR_FILTER_RULE_SOURCES = 16,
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

/* Rounded to thousandths, as it is stored and shown. */
static inline struct weir_share weir_share_if_known(bool is_known, double value) {
    return (struct weir_share){is_known, is_known ? (float)(int)(value * 1000 + 0.5) / 1000 : 0};
}

/* From `low` to `high`, both included. All zeros is any value. */
struct weir_range {
    uint16_t low, high;
};

static inline bool weir_range_has(struct weir_range r, unsigned value) {
    return r.high == 0 || (value >= r.low && value <= r.high);
}

/* At most one of the three is in use. */
struct weir_filter_rule_ports {
    uint16_t list[WEIR_FILTER_RULE_CHOICES]; /* any of these */
    unsigned count;
    uint16_t spared[WEIR_FILTER_RULE_CHOICES]; /* all but these, in rising order */
    unsigned spared_count;
    struct weir_range range;
};

static inline bool weir_filter_rule_ports_are_set(const struct weir_filter_rule_ports *p) {
    return p->count || p->spared_count || p->range.high;
}

/* An empty list matches anything. */
struct weir_filter_rule {
    struct weir_prefix dst; /* also gives the family; length 0 for any address of it */
    struct weir_addr sources[WEIR_FILTER_RULE_SOURCES];
    unsigned source_count;
    unsigned source_host_bits; /* above 0, each source is a prefix */
    struct weir_filter_rule_ports src_ports, dst_ports;
    int protocol, icmp_type; /* or WEIR_ANY */
    uint8_t flag_mask, flags;
    bool fragment;             /* any but the first */
    struct weir_range lengths; /* of the IP packet */
    bool spares_lengths;       /* it selects all others */
    struct weir_range ttls;    /* FlowSpec cannot match these */

    bool is_of_format_1; /* it is written as it was then: FlowSpec does not say that ECE and CWR are clear */
    enum weir_action action;
    uint32_t limit_pps;   /* the advised rate limit, or 0 */
    uint64_t limit_bytes; /* the same in bytes a second */
};

static inline struct weir_prefix weir_filter_rule_source(const struct weir_filter_rule *r, unsigned i) {
    return (struct weir_prefix){r->sources[i], weir_addr_bits(r->sources[i]) - r->source_host_bits};
}

/* "none", "discard" or "rate-limit". */
static inline const char *weir_action_name(enum weir_action action) {
    return action == WEIR_DISCARD ? "discard" : action == WEIR_RATE_LIMIT ? "rate-limit" : "none";
}
