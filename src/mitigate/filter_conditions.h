/* The conditions that could be added to a rule, found by comparing one field of the attack and of ordinary
 * traffic. */
#pragma once

#include "mitigate/packet_set.h"

enum weir_filter_field {
    WEIR_FIELD_PROTOCOL,
    WEIR_FIELD_SRC_PORT,
    WEIR_FIELD_DST_PORT,
    WEIR_FIELD_FLAGS,
    WEIR_FIELD_ICMP_TYPE,
    WEIR_FIELD_LENGTH,
    WEIR_FIELD_SOURCE,
    WEIR_FIELD_SOURCE_SUBNET,  /* a /24, or a /64 */
    WEIR_FIELD_SOURCE_NETWORK, /* a /16, or a /48 */
    WEIR_FIELD_TTL,
    WEIR_FILTER_FIELDS,
};

/* The values of one field among the packets that a rule selects, in rising order. */
struct weir_field_values {
    enum weir_filter_field field;
    double samples; /* as in the attack's set */
    size_t count;
    struct weir_field_value {
        uint64_t value;
        const struct weir_weighted_packet *example;
        float seen;     /* its share of the attack's set */
        float attack;   /* the same, less the ordinary packets in that set */
        unsigned flows; /* ordinary ones that have it */
        float harm;     /* that of its ordinary packets */
    } items[2 * (WEIR_PACKET_SAMPLE_SIZE + WEIR_MOST_ORDINARY_PACKETS)];
};

/* False if the rule cannot take a condition on the field. `ordinary` may be NULL. */
bool weir_field_values_collect(struct weir_field_values *v, enum weir_filter_field field,
                               const struct weir_filter_rule *r, const struct weir_attack_set *attack,
                               const struct weir_ordinary_set *ordinary);

/*
 * Each of these narrows the rule for which the values were collected, or returns false. A value is worth
 * selecting if its share of the attack is more than `harm_price` times its harm.
 */

/* To at most `most` values, none of which the samples share by chance. */
bool weir_condition_list(struct weir_filter_rule *r, const struct weir_field_values *v, double harm_price,
                         unsigned most);

/* To all ports but a few, or to all lengths but a range. */
bool weir_condition_spare(struct weir_filter_rule *r, const struct weir_field_values *v, double harm_price);

/* To a range, whose ends lie half way between the attack's values and the ordinary ones; or to all low or all
 * high ports. */
bool weir_condition_range(struct weir_filter_rule *r, const struct weir_field_values *v, double harm_price);
