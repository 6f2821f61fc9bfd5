/* The signs that a surge is a flood, of three kinds. The table is at the end. */
#include "detect/rules/flood_terms.h"

/* ---- Surge ---- */

static bool is_above_past(struct weir_check *c) {
    return has_past(c) && ABOVE_TIMES(load_rate, daily_times, daily_load_rate);
}

static bool is_above_link(struct weir_check *c) {
    return !has_past(c) && (stands_out_on_link(c) || AT_LEAST(packet_rate, high_rate));
}

/* ---- Sources ---- */

static bool is_from_unfamiliar_networks(struct weir_check *c) {
    return has_past(c) && has_many_sources(c) && !is_clustered(c) &&
           AT_LEAST(usual_familiar_share, least_usual_familiar) &&
           BELOW_TIMES(familiar_share, familiar_times_usual, usual_familiar_share);
}

/* New faces are nothing to a web server. Those who ask a name server are the same all day. */
static bool is_from_strangers(struct weir_check *c) {
    return is_request_service(c) && has_many_sources(c) &&
           AT_LEAST(usual_regular_share, least_usual_regular) &&
           BELOW_TIMES(regular_share, regular_times_usual, usual_regular_share);
}

static bool is_from_forged_sources(struct weir_check *c) {
    bool clients_look_the_same = c->f->is_sampled ? c->f->vector->is_midstream || c->f->is_from_service ||
                                                        goes_to_port(c, WEIR_PORT_UDP_SERVICE)
                                                  : is_request_service(c);
    if (clients_look_the_same && (c->f->is_sampled || c->f->has_own_past || !weir_is_overwhelming(c)))
        return false;
    return is_dominant(c) && AT_LEAST(new_source_share, forged_source_share) &&
           AT_LEAST(samples, forged_samples) && AT_LEAST(network_spread, forged_network_spread);
}

static bool may_draw_honest_crowds(struct weir_check *c) {
    return goes_to_port(c, WEIR_PORT_POPULAR) && !(c->f->vector->is_udp && BELOW(usual_load_rate, idle_load));
}

static bool is_sudden_crowd(struct weir_check *c) {
    return has_past(c) && ABOVE_TIMES(load_rate, sudden_times_usual, usual_load_rate) &&
           AT_LEAST(population, crowd_population) && has_several_sources(c) && !is_clustered(c) &&
           !may_draw_honest_crowds(c);
}

/* Regular clients come back in any case. Those of a name server do so all the time. */
static bool may_be_own_clients(struct weir_check *c) {
    if (is_request_service(c))
        return AT_LEAST(regular_share, few_regulars_share) || !has_past(c);
    return AT_LEAST(first_regular_share, own_clients_share);
}

static bool sources_return(struct weir_check *c) {
    return !may_be_own_clients(c) && AT_LEAST(return_rate, return_rate) &&
           AT_LEAST(returned_sources, returned_sources) && AT_LEAST(returned_share, returned_share);
}

static bool sources_return_rapidly(struct weir_check *c) {
    if (!c->f->vector->is_answered) /* each packet to such a service is a new request */
        return c->f->vector->is_udp && goes_to_port(c, WEIR_PORT_SINGLE_PACKET) && !may_be_own_clients(c) &&
               is_dominant(c) && has_many_sources(c) && AT_MOST(new_source_share, repeated_source_share) &&
               AT_LEAST(rate_per_source, rapid_request_rate);
    return !may_be_own_clients(c) && AT_LEAST(return_rate, rapid_return_rate) &&
           (!has_several_sources(c) || sources_return(c));
}

/* ---- Behaviour of traffic that is not known to be answered ---- */

static bool leads_to_no_connection(struct weir_check *c) {
    const struct weir_vector *v = c->f->vector;
    return !may_be_conversation(c) &&
           !(c->f->is_sampled && v->is_tcp && !v->is_reset && connections_follow(c));
}

static bool is_unanswered(struct weir_check *c) {
    if (!may_be_conversation(c) || goes_to_one_way_port(c))
        return false;
    if (answers_are_visible(c) && AT_LEAST(unanswered_share, unanswered_share) &&
        !(c->f->has_own_past && AT_LEAST(answer_share, answered_share)))
        return true;
    /* The two directions of a long flow may be exported far apart, which would make usual traffic look
     * unanswered. */
    return !has_usual_sizes(c) && AT_LEAST(expected_answers, expected_answers) &&
           BELOW(answer_share, answer_share) &&
           (c->f->has_own_past || AT_LEAST(answerable_share, partly_visible_share));
}

static bool has_one_size(struct weir_check *c) {
    return c->f->vector->is_tcp ? AT_LEAST(top_size_share, one_tcp_size_share)
                                : AT_LEAST(top_size_share, one_size_share);
}

/* Samples of a few long downloads hold no handshake either, but their ACKs differ and come from few hosts. */
static bool lacks_handshakes(struct weir_check *c) {
    if (!c->f->vector->is_midstream)
        return false;
    if (!c->f->is_sampled)
        return AT_LEAST(history, warm_up) && has_many_sources(c) && !has_usual_sizes(c);
    return !c->f->is_to_client && has_several_sources(c) &&
           (has_full_packets(c) ? AT_LEAST(population, transfer_population)
                                : AT_LEAST(population, crowd_population)) &&
           AT_LEAST(excess_samples, handshake_samples) && ABOVE(packets_per_open, most_packets_per_open) &&
           BELOW(answer_share, answered_share) &&
           (has_one_size(c) || (is_dominant(c) && !has_usual_sizes(c) && ABOVE(mean_size, probe_tcp_size)));
}

/* Hosts do ask thousands of name servers and QUIC servers, but get replies of all sizes. */
static bool are_unasked_replies(struct weir_check *c) {
    if (!c->f->vector->is_udp || !(c->rule->pattern & WEIR_REFLECTION))
        return false;
    if (is_amplified(c) && !comes_from_port(c, WEIR_PORT_POPULAR))
        return true;
    if (is_amplified(c)) /* a resolver that validates gets large replies too, but not only those */
        return AT_LEAST(mean_size, large_reply_size) || AT_LEAST(sizes_share, few_sizes_share) ||
               (!has_usual_sizes(c) && BELOW(answer_share, answered_share) &&
                (has_past(c) || stands_out_on_link(c)));
    if (comes_from_port(c, WEIR_PORT_SINGLE_PACKET) && main_dst_port(c) && is_dominant(c))
        return true; /* a client asks each question from another port */
    if (comes_from_port(c, WEIR_PORT_POPULAR | WEIR_PORT_PEER_TO_PEER))
        return !has_usual_sizes(c) && is_dominant(c) && AT_LEAST(population, crowd_population) &&
               AT_LEAST(sizes_share, few_sizes_share);
    if (has_usual_sizes(c))
        return false;
    /* A poller or a NAT holds lasting conversations with some dozens of servers. */
    return AT_LEAST(new_share, single_packet_share) ||
           (has_many_sources(c) && (AT_LEAST(population, crowd_population) || stands_out_on_link(c)));
}

static bool are_single_packets(struct weir_check *c) {
    return !c->f->is_sampled && (may_be_conversation(c) || c->f->vector->is_udp) &&
           AT_LEAST(new_share, single_packet_share) && !is_request_service(c) &&
           !(goes_to_one_way_port(c) && !has_many_sources(c));
}

static bool is_of_no_use(struct weir_check *c) {
    if (!c->f->vector->is_udp || has_usual_sizes(c) || !is_dominant(c))
        return false;
    bool to_tcp_port = !weir_port_has_role(c->f->top_dst_port, WEIR_PORT_UDP_SERVICE) &&
                       goes_to_port(c, WEIR_PORT_TCP_SERVICE);
    return to_tcp_port || AT_MOST(mean_payload, empty_payload);
}

/* A few hosts may share one habit. Many do not, and nor does a large part of a link. */
static bool is_crowd(struct weir_check *c) {
    return has_several_sources(c) && (AT_LEAST(population, crowd_population) || stands_out_on_link(c));
}

/* Whether the sample's sizes and ports are those of the surge, and are news. */
static bool sample_tells(struct weir_check *c) {
    return may_be_conversation(c) && is_dominant(c) && !has_usual_sizes(c);
}

static bool has_random_ports(struct weir_check *c) {
    if (!sample_tells(c) || !(c->f->vector->is_udp || c->f->vector->is_tcp))
        return false;
    bool from_any = BELOW(src_ports_share, random_ports_share),
         to_any = BELOW(dst_ports_share, random_ports_share);
    if (has_several_sources(c))
        return from_any && to_any && is_crowd(c);
    if (from_any == to_any)
        return from_any;
    /* A NAT has many ports towards one service, and a server many replies towards one NAT. */
    return c->f->vector->is_udp && !c->f->is_prefix && !c->f->is_from_service && !goes_to_one_way_port(c) &&
           (has_one_size(c) || AT_LEAST(middle_size_share, random_sizes_share));
}

static bool is_of_one_size(struct weir_check *c) {
    return sample_tells(c) && has_one_size(c) && is_crowd(c) && !c->f->is_to_client &&
           !(c->f->vector->is_tcp && BELOW(population, crowd_population));
}

static bool is_of_random_sizes(struct weir_check *c) {
    return sample_tells(c) && AT_LEAST(middle_size_share, random_sizes_share) && is_crowd(c) &&
           !c->f->is_to_client;
}

static bool is_of_unusual_sizes(struct weir_check *c) {
    return c->f->has_own_past && (may_be_conversation(c) || c->f->vector->is_answered) &&
           AT_LEAST(size_distance, unusual_size_distance) && is_crowd(c) &&
           !(c->f->is_prefix && c->f->is_to_client);
}

/* A transfer is fast too, but it has full packets one way and bare ACKs the other. */
static bool are_sources_fast(struct weir_check *c) {
    if (!may_be_conversation(c) || c->f->is_to_client || c->f->is_prefix || may_draw_honest_crowds(c) ||
        has_full_packets(c) || (c->f->vector->is_tcp && AT_MOST(mean_size, probe_tcp_size)))
        return false;
    return has_many_sources(c) && !is_clustered(c) && AT_MOST(new_source_share, counted_source_share) &&
           AT_LEAST(rate_per_source, fast_source_rate) && BELOW(answer_share, answered_share) &&
           (has_past(c) ? ABOVE_TIMES(load_rate, sudden_times_usual, usual_load_rate)
                        : AT_LEAST(population, crowd_population));
}

/* ---- Behaviour of connections that are answered ---- */

static bool carries_no_data(struct weir_check *c) {
    return c->f->vector->is_tcp && BELOW(data_per_open, least_data_per_open) &&
           (AT_MOST(packets_per_open, empty_packets_per_open) || BELOW(closed_share, held_closed_share));
}

static bool is_held_open(struct weir_check *c) {
    if (!c->f->vector->is_tcp || AT_LEAST(closed_share, held_closed_share) ||
        ABOVE(packets_per_open, held_packets_per_open))
        return false;
    if (c->f->reply_size > 0)
        return AT_MOST(reply_size, probe_tcp_size);
    /* Without the replies, clients that keep their connection for later requests look the same. */
    return AT_MOST(mean_size, held_size) && !has_usual_sizes(c) && (has_past(c) || !has_several_sources(c));
}

static bool are_brief(struct weir_check *c) {
    return c->f->vector->is_tcp && c->f->has_own_past &&
           BELOW_TIMES(packets_per_open, short_times_usual, usual_packets_per_open);
}

static bool overloads_server(struct weir_check *c) {
    return AT_LEAST(failed_share, overload_failed_share);
}

#define SIGN(kind, test, function, feature, for_patterns, sentence)                                          \
    .name = (test), .text = (sentence), .evidence = WEIR_EVIDENCE_OF_##kind, .patterns = (for_patterns),     \
    .is_present = (function), .measure = WEIR_FEATURE(feature)

enum {
    ANSWERED = WEIR_ANSWERED,
    OTHERS = WEIR_REFLECTION | WEIR_DISTRIBUTED | WEIR_FEW_SOURCES,
    ALL = ANSWERED | OTHERS,
};

/* The kind, the name, the test, the feature that the evidence quotes, the patterns, the text.
 */
const struct weir_sign weir_flood_signs[WEIR_FLOOD_SIGNS] = {
    [WEIR_SIGN_ABOVE_PAST] = {SIGN(SURGE, "above_past", is_above_past, load_rate, ALL,
                                   "The rate is above the subject's own past, also for this time of day.")},
    [WEIR_SIGN_ABOVE_LINK] = {SIGN(
        SURGE, "above_link", is_above_link, link_share, ALL,
        "There is no past yet, and the traffic stands out on the link, or is very fast.")},

    [WEIR_SIGN_DISTRIBUTED] = {SIGN(SOURCES, "distributed", has_several_sources, sources, OTHERS,
                                    "The traffic is spread over several sources."),
                               .is_weak = true},
    [WEIR_SIGN_UNFAMILIAR] = {SIGN(SOURCES, "unfamiliar", is_from_unfamiliar_networks, familiar_share, ALL,
                                   "The sources are in networks that this link has not seen lately.")},
    [WEIR_SIGN_STRANGERS] = {SIGN(SOURCES, "strangers", is_from_strangers, regular_share, ALL,
                                  "The sources are not the hosts that the victim usually hears from.")},
    [WEIR_SIGN_FORGED] = {SIGN(SOURCES, "forged", is_from_forged_sources, new_source_share, ALL,
                               "Nearly every packet has a new source, from anywhere, as forged packets do.")},
    [WEIR_SIGN_SUDDEN_CROWD] = {SIGN(
        SOURCES, "sudden_crowd", is_sudden_crowd, population, OTHERS,
        "Hundreds of sources turned up where there was hardly any such traffic.")},
    [WEIR_SIGN_RETURNING] = {SIGN(SOURCES, "returning", sources_return, return_rate, ANSWERED,
                                  "The same sources connect again and again, where a crowd comes and goes.")},
    [WEIR_SIGN_RAPID_RETURNS] = {SIGN(
        SOURCES, "rapid_returns", sources_return_rapidly, return_rate, ALL,
        "They are no regular clients, and keep coming back faster than a client would.")},

    [WEIR_SIGN_NO_CONNECTION] = {SIGN(BEHAVIOUR, "no_connection", leads_to_no_connection, failed_share,
                                      OTHERS, "The packets belong to no conversation, and lead to none.")},
    [WEIR_SIGN_UNANSWERED] = {SIGN(
        BEHAVIOUR, "unanswered", is_unanswered, answer_share, OTHERS,
        "Answers to these sources would be visible here, and there are hardly any.")},
    [WEIR_SIGN_NO_HANDSHAKES] = {SIGN(BEHAVIOUR, "no_handshakes", lacks_handshakes, sources, OTHERS,
                                      "Many sources send TCP packets, but have made no connection.")},
    [WEIR_SIGN_UNASKED_REPLIES] = {SIGN(BEHAVIOUR, "unasked_replies", are_unasked_replies, sources, OTHERS,
                                        "No ordinary client gets such replies from so many servers.")},
    [WEIR_SIGN_SINGLE_PACKETS] = {SIGN(BEHAVIOUR, "single_packets", are_single_packets, new_share, ALL,
                                       "Most packets open a new flow, and no second packet follows.")},
    [WEIR_SIGN_NO_USE] = {SIGN(BEHAVIOUR, "no_use", is_of_no_use, mean_payload, OTHERS,
                               "The packets are nearly empty, or are UDP to the port of a TCP service.")},
    [WEIR_SIGN_RANDOM_PORTS] = {SIGN(BEHAVIOUR, "random_ports", has_random_ports, dst_ports_share, OTHERS,
                                     "The ports are random, where a service would keep to one.")},
    [WEIR_SIGN_ONE_SIZE] = {SIGN(BEHAVIOUR, "one_size", is_of_one_size, top_size_share, OTHERS,
                                 "Many sources send packets of one size.")},
    [WEIR_SIGN_RANDOM_SIZES] = {SIGN(
        BEHAVIOUR, "random_sizes", is_of_random_sizes, middle_size_share, OTHERS,
        "Many packets are of middling size, where applications send small or full ones.")},
    [WEIR_SIGN_UNUSUAL_SIZES] = {SIGN(BEHAVIOUR, "unusual_sizes", is_of_unusual_sizes, size_distance, ALL,
                                      "The sizes are unlike those that the victim usually receives.")},
    [WEIR_SIGN_FAST_SOURCES] = {SIGN(
        BEHAVIOUR, "fast_sources", are_sources_fast, rate_per_source, OTHERS,
        "Each of many sources sends far faster than a player, a camera or a trunk does.")},
    [WEIR_SIGN_NO_DATA] = {SIGN(BEHAVIOUR, "no_data", carries_no_data, data_per_open, ANSWERED,
                                "The connections are made, and carry no data.")},
    [WEIR_SIGN_HELD_OPEN] = {SIGN(BEHAVIOUR, "held_open", is_held_open, closed_share, ANSWERED,
                                  "The connections stay open, and nothing is served on them.")},
    [WEIR_SIGN_BRIEF] = {SIGN(BEHAVIOUR, "brief", are_brief, packets_per_open, ANSWERED,
                              "The connections are far shorter than the victim's usual ones.")},
    [WEIR_SIGN_OVERLOAD] = {SIGN(BEHAVIOUR, "overload", overloads_server, failed_share, ANSWERED,
                                 "The victim no longer answers all of them.")},
};
