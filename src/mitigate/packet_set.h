/* Weighted packets that stand for an attack or for a victim's ordinary traffic, and what a rule takes of
 * them. */
#pragma once

#include "model/filter_rule.h"
#include "model/packet_sample.h"

enum {
    WEIR_MOST_ORDINARY_PACKETS = 1024,
    WEIR_ORDINARY_SET_SIZE = 2 * WEIR_MOST_ORDINARY_PACKETS,
};

/* One packet. Of one that stems from a flow or a mixed record, the size and some flags are not known. */
struct weir_weighted_packet {
    struct weir_flow flow;
    uint16_t size, least_size; /* the second, if not 0, holds even where the first is not known */
    bool knows_size;
    uint8_t flags, known_flags;
    uint8_t ttl; /* 0 if not known */
    bool is_first_of_flow;
    uint16_t first_of_flow, first_of_host; /* positions in an ordinary set */
    float share;                           /* of the set's packets */
    /* Only in ordinary traffic. */
    float flow_share; /* that of all packets of its flow */
    float of_connections, of_host;
    float
        of_attack; /* the share of the attack's set that such packets make up, as they were counted with it */
};

struct weir_attack_set {
    struct weir_weighted_packet items[2 * WEIR_PACKET_SAMPLE_SIZE];
    size_t count;
    double samples;        /* how many packets were really seen for it, up to the size of a sample */
    double ordinary_share; /* the sum of `of_attack` */
    double left_out;       /* the share of its traffic that are resets after a SYN, which it leaves out */
};

struct weir_ordinary_set {
    struct weir_weighted_packet items[WEIR_ORDINARY_SET_SIZE];
    size_t count;
    size_t samples, flows, openings; /* how many of each it has */
    double pps;
    double opening_share; /* of its packets, those with SYN */
};

void weir_attack_set_fill(struct weir_attack_set *set, const struct weir_packet_sample *sample,
                          double samples);

/* The weights are in packets a second. */
void weir_ordinary_set_fill(struct weir_ordinary_set *set, const struct weir_drawn_packet *packets, size_t n);

/* A condition on something that is not known of the packet counts as `if_unknown`. */
bool weir_filter_rule_selects(const struct weir_filter_rule *r, const struct weir_weighted_packet *p,
                              bool if_unknown);

/* The share of the attack that the rule is sure to take. `ordinary` may be NULL, to take the set as it is. */
double weir_coverage_of(const struct weir_filter_rule *r, const struct weir_attack_set *attack,
                        const struct weir_ordinary_set *ordinary);

/* What may be taken of the ordinary traffic. */
struct weir_harm {
    double packets, connections; /* shares */
    double flows;      /* the mean share of a flow's packets, in which a large transfer counts only once */
    double broken;     /* the share of TCP connections that lose a packet in mid-stream, and so stall */
    double host;       /* the largest share of one host's packets, in a prefix */
    double pps, bytes; /* a second */
};

/* That of `n` rules together. */
struct weir_harm weir_harm_of(const struct weir_filter_rule *const *rules, size_t n,
                              const struct weir_ordinary_set *ordinary);

/* About what one packet adds to those shares together. */
float weir_harm_of_packet(const struct weir_weighted_packet *p, const struct weir_ordinary_set *ordinary);

/* A single host of a prefix may lose this many times the share that the whole may lose. */
#define WEIR_HOST_ALLOWANCE 10

/* The figure to hold against --bgp-max-collateral. */
static inline double weir_harm_level(struct weir_harm h) {
    return fmax(fmax(fmax(h.packets, h.connections), fmax(h.flows, h.broken)), h.host / WEIR_HOST_ALLOWANCE);
}
