/* Terms that the rules, signs and suppressions of floods share. */
#pragma once

#include "detect/rules/port_roles.h"
#include "detect/rules/rule.h"

/* The rows of the table in flood_signs.c. */
enum weir_flood_sign {
    WEIR_SIGN_ABOVE_PAST,
    WEIR_SIGN_ABOVE_LINK,

    WEIR_SIGN_DISTRIBUTED,
    WEIR_SIGN_UNFAMILIAR,
    WEIR_SIGN_STRANGERS,
    WEIR_SIGN_FORGED,
    WEIR_SIGN_SUDDEN_CROWD,
    WEIR_SIGN_RETURNING,
    WEIR_SIGN_RAPID_RETURNS,

    WEIR_SIGN_NO_CONNECTION,
    WEIR_SIGN_UNANSWERED,
    WEIR_SIGN_NO_HANDSHAKES,
    WEIR_SIGN_UNASKED_REPLIES,
    WEIR_SIGN_SINGLE_PACKETS,
    WEIR_SIGN_NO_USE,
    WEIR_SIGN_RANDOM_PORTS,
    WEIR_SIGN_ONE_SIZE,
    WEIR_SIGN_RANDOM_SIZES,
    WEIR_SIGN_UNUSUAL_SIZES,
    WEIR_SIGN_FAST_SOURCES,
    WEIR_SIGN_NO_DATA,
    WEIR_SIGN_HELD_OPEN,
    WEIR_SIGN_BRIEF,
    WEIR_SIGN_OVERLOAD,
    WEIR_FLOOD_SIGNS,
};

#define WEIR_SIGN(name) (1U << WEIR_SIGN_##name)

extern const struct weir_sign weir_flood_signs[WEIR_FLOOD_SIGNS];
extern const struct weir_suppression weir_flood_suppressions[];
extern const size_t weir_flood_suppression_count;

static inline bool has_past(struct weir_check *c) {
    return AT_LEAST(history, least_past);
}

static inline bool has_several_sources(struct weir_check *c) {
    return AT_LEAST(sources, several_sources) && BELOW(heavy_share, heavy_share);
}

static inline bool has_many_sources(struct weir_check *c) {
    return AT_LEAST(sources, many_sources) && BELOW(heavy_share, heavy_share);
}

/* The sources are in a few networks, as those of one organisation are. */
static inline bool is_clustered(struct weir_check *c) {
    return AT_LEAST(top_networks_share, clustered_share) ||
           AT_LEAST(sources_per_subnet, clustered_per_subnet);
}

/* The surge is most of the candidate's traffic, so the sample of packets describes it. */
static inline bool is_dominant(struct weir_check *c) {
    return ABOVE_TIMES(load_rate, flood_times_usual, usual_load_rate);
}

static inline bool stands_out_on_link(struct weir_check *c) {
    return AT_LEAST(link_share, notable_link_share);
}

/* On a busy subject, a surge that stands out on the link need not be a multiple of the usual. */
static inline bool is_above_usual(struct weir_check *c) {
    if (c->f->vector->is_answered && ABOVE_TIMES(open_rate, flood_times_usual, usual_open_rate))
        return true;
    return is_dominant(c) || (ABOVE_TIMES(load_rate, notable_times_usual, usual_load_rate) &&
                              stands_out_on_link(c) && AT_LEAST(deviations, surge_deviations));
}

/* On a quiet link, a surge can stand out long before it reaches the usual floors. */
static inline bool fills_quiet_link(struct weir_check *c) {
    return has_past(c) && stands_out_on_link(c) && AT_LEAST(usual_link_packet_rate, least_link_rate) &&
           AT_LEAST(samples, quiet_link_samples);
}

/* The port that most packets have, or 0. */
static inline uint16_t main_src_port(struct weir_check *c) {
    return AT_LEAST(top_src_port_share, main_port_share) ? c->f->top_src_port : 0;
}

static inline uint16_t main_dst_port(struct weir_check *c) {
    return AT_LEAST(top_dst_port_share, main_port_share) ? c->f->top_dst_port : 0;
}

static inline bool goes_to_port(struct weir_check *c, unsigned role) {
    return weir_port_has_role(c->f->top_dst_port, role) && main_dst_port(c);
}

static inline bool goes_to_one_way_port(struct weir_check *c) {
    return c->f->vector->is_udp && goes_to_port(c, WEIR_PORT_ONE_WAY);
}

static inline bool comes_from_port(struct weir_check *c, unsigned role) {
    return weir_port_has_role(c->f->top_src_port, role) && main_src_port(c);
}

/* Large UDP replies from a service that hosts rarely ask, or larger ones than its clients get. */
static inline bool is_amplified(struct weir_check *c) {
    struct weir_port_role role = weir_port_role(c->f->top_src_port);
    if (!c->f->is_from_service)
        return false;
    if (role.reply_size)
        return WEIR_COMPARE(mean_size, WEIR_IS_AT_LEAST, role.reply_size, WEIR_TIMES_NOTHING, 1);
    return role.roles & WEIR_PORT_AMPLIFIER && AT_LEAST(mean_size, amplified_size);
}

/* An answer to these very sources would have been seen, and paired with its request. */
static inline bool answers_are_visible(struct weir_check *c) {
    return c->f->visibility == WEIR_BOTH_WAYS && AT_LEAST(answerable_share, visible_share);
}

/* Such packets also make up ordinary conversations, so only their looks and their sources can tell. */
static inline bool may_be_conversation(struct weir_check *c) {
    return c->f->vector->is_midstream || c->f->vector->is_connectionless;
}

/* One packet each way is a whole conversation here, as in DNS. */
static inline bool is_request_service(struct weir_check *c) {
    if (!c->f->vector->is_udp)
        return false;
    return goes_to_port(c, WEIR_PORT_SINGLE_PACKET) || comes_from_port(c, WEIR_PORT_SINGLE_PACKET) ||
           (c->f->has_own_past && AT_LEAST(usual_new_share, single_packet_share));
}

/* Replies from a service that the subject has never used are news, whatever their size. */
static inline bool has_usual_sizes(struct weir_check *c) {
    if (c->f->is_from_service && BELOW(usual_load_rate, idle_load))
        return false;
    return c->f->has_own_past && BELOW(size_distance, usual_size_distance);
}

static inline bool has_full_packets(struct weir_check *c) {
    return AT_LEAST(full_size_share, full_size_share);
}

/* Sampled TCP: the subject's other packets have grown with its SYNs, as they do when connections are made. */
static inline bool connections_follow(struct weir_check *c) {
    return AT_LEAST(packets_per_open, least_packets_per_open) && AT_LEAST(growth, connection_growth);
}
