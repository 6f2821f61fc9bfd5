/* Whether a candidate's unanswered traffic is a flood. The two tables are at the end of their sections. */
#include <math.h>

#include "detect/rules/port_roles.h"
#include "detect/rules/rule.h"
#include "model/detector_counters.h"
#include "model/port_names.h"

/* ---- Terms that rules and suppressions share ---- */

static bool in_warm_up(struct weir_check *c) {
    return BELOW(history, warm_up);
}

static bool has_several_sources(struct weir_check *c) {
    return AT_LEAST(sources, several_sources);
}

static bool has_one_size(struct weir_check *c) {
    return AT_LEAST(top_size_share, one_size_share);
}

static bool is_above_usual(struct weir_check *c) {
    return ABOVE_TIMES(load_rate, flood_times_usual, usual_load_rate);
}

/* The port that most packets have, or 0. */
static uint16_t main_src_port(struct weir_check *c) {
    return AT_LEAST(top_src_port_share, main_port_share) ? c->f->top_src_port : 0;
}

static uint16_t main_dst_port(struct weir_check *c) {
    return AT_LEAST(top_dst_port_share, main_port_share) ? c->f->top_dst_port : 0;
}

static bool goes_to_port(struct weir_check *c, unsigned role) {
    return weir_port_has_role(c->f->top_dst_port, role) && main_dst_port(c);
}

/* Whether many UDP replies of this size from this service are what its clients get all day. */
static bool are_ordinary_replies(struct weir_check *c) {
    struct weir_port_role role = weir_port_role(c->f->top_src_port);
    if (role.reply_size)
        return WEIR_COMPARE(mean_size, WEIR_IS_BELOW, role.reply_size, WEIR_TIMES_NOTHING, 1);
    return !(role.roles & WEIR_PORT_AMPLIFIER);
}

/* ---- Rules ---- */

static bool is_for_limit(struct weir_check *c) {
    return c->f->vector == &weir_limit_vector;
}

static bool are_fragments_of_flood(struct weir_check *c) {
    return c->f->vector->is_fragment && c->f->is_during_flood && is_above_usual(c);
}

static bool is_reflected(struct weir_check *c) {
    if (!c->f->vector->is_udp)
        return c->f->vector->accepts_connection;
    uint16_t src_port = main_src_port(c);
    return (src_port && src_port != main_dst_port(c)) || (c->f->is_from_service && !are_ordinary_replies(c));
}

static bool is_reflection(struct weir_check *c) {
    return is_reflected(c) && has_several_sources(c);
}

static bool is_from_many_sources(struct weir_check *c) {
    return (c->f->vector->is_fragment ? has_several_sources(c) : AT_LEAST(sources, many_sources)) &&
           !is_reflected(c);
}

static bool is_from_several_sources(struct weir_check *c) {
    return has_several_sources(c) && !is_reflected(c) && !is_from_many_sources(c);
}

static bool is_from_few_sources(struct weir_check *c) {
    return !has_several_sources(c);
}

static const struct weir_rule rules[] = {
    {
        .name = "over_limit",
        .text = "All traffic to one host, against --limit-pps and --limit-bps.",
        .pattern = WEIR_OVER_LIMIT,
        .matches = is_for_limit,
        .measure = WEIR_FEATURE(limit_share),
        .floor = WEIR_THRESHOLD_ROW(limit_floor),
        .has_fixed_floor = true,
        .is_immediate = true,
    },
    {
        .name = "flood_fragments",
        .text = "Fragments that come with another vector's flood.",
        .pattern = WEIR_FLOOD_FRAGMENTS,
        .matches = are_fragments_of_flood,
        .measure = WEIR_FEATURE(load_rate),
        .floor = WEIR_THRESHOLD_ROW(flood_fragments_floor),
        .has_fixed_floor = true,
        .is_immediate = true,
    },
    {
        .name = "reflection",
        .text = "SYN-ACKs, or UDP from one port, from several sources.",
        .pattern = WEIR_REFLECTION,
        .matches = is_reflection,
        .measure = WEIR_FEATURE(load_rate),
        .floor = WEIR_THRESHOLD_ROW(reflection_floor),
    },
    {
        .name = "many_sources",
        .text = "Unanswered traffic from many sources, or fragments from several.",
        .pattern = WEIR_DISTRIBUTED,
        .matches = is_from_many_sources,
        .measure = WEIR_FEATURE(load_rate),
        .floor = WEIR_THRESHOLD_ROW(many_sources_floor),
    },
    {
        .name = "several_sources",
        .text = "Unanswered traffic from several sources.",
        .pattern = WEIR_DISTRIBUTED,
        .matches = is_from_several_sources,
        .measure = WEIR_FEATURE(load_rate),
        .floor = WEIR_THRESHOLD_ROW(several_sources_floor),
    },
    {
        .name = "few_sources",
        .text = "Unanswered traffic from one source or a few.",
        .pattern = WEIR_FEW_SOURCES,
        .matches = is_from_few_sources,
        .measure = WEIR_FEATURE(packet_rate),
        .floor = WEIR_THRESHOLD_ROW(few_sources_floor),
    },
};

/* ---- Suppressions before any rule ---- */

static bool is_near_usual(struct weir_check *c) {
    return !is_above_usual(c);
}

static bool is_small_in_total(struct weir_check *c) {
    return BELOW_TIMES(total_load, flood_total, strictness);
}

static bool has_few_samples(struct weir_check *c) {
    return (c->f->is_sampled || c->f->is_thinned) && BELOW(samples, flood_samples);
}

static bool is_slow(struct weir_check *c) {
    return BELOW_TIMES(load_rate, flood_lowest_rate, strictness);
}

static bool has_narrower_subject(struct weir_check *c) {
    return c->f->is_prefix &&
           (BELOW(wider_by, subject_wider_by) || AT_LEAST(top_hosts_share, concentrated_share) ||
            (AT_LEAST(wider_by, subject_much_wider_by) && AT_LEAST(top_blocks_share, concentrated_share)));
}

/* ---- Suppressions of a rule, on any input ---- */

static bool goes_to_one_way_port(struct weir_check *c) {
    return c->f->vector->is_udp && goes_to_port(c, WEIR_PORT_ONE_WAY);
}

static bool is_one_way_port_in_warm_up(struct weir_check *c) {
    return goes_to_one_way_port(c) && in_warm_up(c);
}

static bool is_slow_for_one_way_port(struct weir_check *c) {
    if (!goes_to_one_way_port(c))
        return false;
    c->floor = fmax(c->floor, WEIR_THRESHOLD(overwhelming_rate) * c->f->load_rate / c->f->packet_rate);
    return BELOW(packet_rate, overwhelming_rate);
}

static bool is_small_part_of_link(struct weir_check *c) {
    return BELOW(link_share, few_sources_link_share) && BELOW(packet_rate, overwhelming_rate) &&
           (!c->f->amon_flagged || in_warm_up(c));
}

static bool looks_like_scan(struct weir_check *c) {
    return AT_MOST(mean_size, scan_like_size) && AT_LEAST(new_target_share, scan_like_target_share) &&
           (c->f->is_prefix || BELOW(packet_rate, scan_like_rate) ||
            AT_LEAST(src_ports_share, scan_like_src_ports_share) ||
            AT_LEAST(low_ports_share, scan_like_low_ports_share));
}

static bool answers_own_scan(struct weir_check *c) {
    return c->f->vector->is_reply && AT_LEAST_TIMES(probe_rate, scanner_times_replies, packet_rate);
}

static bool answers_unseen_scan(struct weir_check *c) {
    if (!c->f->vector->is_reset || c->f->visibility == WEIR_BOTH_WAYS)
        return false;
    return main_src_port(c) || (c->f->top_dst_port >= WEIR_FIRST_USER_PORT &&
                                AT_LEAST(dst_ports_share, reset_ports_share) && !has_several_sources(c));
}

static bool is_invited(struct weir_check *c) {
    return weir_vector_may_be_invited(c->f->vector) && AT_LEAST(invited_share, invited_share);
}

static bool is_ordinary_for_service(struct weir_check *c) {
    return c->f->visibility != WEIR_BOTH_WAYS && c->f->is_from_service &&
           (are_ordinary_replies(c) || !has_several_sources(c));
}

/* ---- Suppressions of a rule, on input that is not sampled ---- */

static bool is_unsampled_syn(struct weir_check *c) {
    return !c->f->is_sampled && c->f->vector->opens_connection;
}

static bool mostly_connects(struct weir_check *c) {
    return is_unsampled_syn(c) && (BELOW(failed_share, syn_failed_share) ||
                                   BELOW_TIMES(failed, syn_failed_times_established, established));
}

static bool are_usual_clients(struct weir_check *c) {
    return is_unsampled_syn(c) &&
           (AT_LEAST(new_share, client_new_share) || AT_LEAST(sources, many_sources)) &&
           BELOW_TIMES(new_rate, client_times_usual, usual_established_rate);
}

/* On such a link all UDP and all TCP in mid-stream is unanswered, so only its looks can tell. */
static bool hides_answers(struct weir_check *c) {
    return !c->f->is_sampled && c->f->visibility != WEIR_BOTH_WAYS;
}

static bool opens_many_flows(struct weir_check *c) {
    return AT_LEAST(new_share, forged_new_share);
}

static bool is_direct_datagram(struct weir_check *c) {
    return c->f->vector->is_connectionless && !c->f->is_from_service;
}

static bool is_one_way_tcp(struct weir_check *c) {
    return hides_answers(c) && c->f->vector->is_midstream && !opens_many_flows(c);
}

static bool goes_to_service_in_warm_up(struct weir_check *c) {
    return goes_to_port(c, WEIR_PORT_UDP_SERVICE) && in_warm_up(c);
}

static bool are_requests_in_warm_up(struct weir_check *c) {
    return hides_answers(c) && is_direct_datagram(c) && goes_to_service_in_warm_up(c) &&
           !(c->f->visibility == WEIR_VISIBILITY_UNKNOWN && has_one_size(c) && opens_many_flows(c));
}

static bool are_one_way_streams(struct weir_check *c) {
    return hides_answers(c) && is_direct_datagram(c) && !opens_many_flows(c) &&
           !(has_one_size(c) && (c->f->visibility == WEIR_VISIBILITY_UNKNOWN || has_several_sources(c)));
}

/* ---- Suppressions of a rule, on sampled input, where every flow looks new and unanswered ---- */

static bool is_sudden(struct weir_check *c) {
    return !in_warm_up(c) && ABOVE_TIMES(load_rate, sudden_times_usual, usual_load_rate);
}

static bool has_new_sources(struct weir_check *c) {
    return AT_LEAST(new_source_share, sampled_new_source_share);
}

static bool is_ordinary_sampled_tcp(struct weir_check *c) {
    return c->f->is_sampled && c->f->vector->is_midstream &&
           !(is_sudden(c) && has_several_sources(c) && (has_new_sources(c) || has_one_size(c)));
}

static bool is_sampled_stream(struct weir_check *c) {
    if (!c->f->is_sampled || !is_direct_datagram(c))
        return false;
    return !(is_sudden(c) &&
             (BELOW(src_ports_share, random_ports_share) || BELOW(dst_ports_share, random_ports_share) ||
              (has_one_size(c) && AT_LEAST(packet_rate, overwhelming_rate))));
}

static bool is_sampled_and_gradual(struct weir_check *c) {
    if (!c->f->is_sampled || !is_direct_datagram(c) || is_sudden(c))
        return false;
    return c->f->is_prefix || goes_to_port(c, WEIR_PORT_UDP_SERVICE) || !has_one_size(c) ||
           !has_new_sources(c);
}

static bool is_sampled_server_down(struct weir_check *c) {
    return c->f->is_sampled && c->f->vector->opens_connection &&
           BELOW_TIMES(own_rate, server_down_times_usual, usual_own_rate) &&
           BELOW_TIMES(packet_rate, retry_times_usual, usual_own_rate);
}

static bool matches_own_traffic(struct weir_check *c) {
    const struct weir_vector *v = c->f->vector;
    if (!c->f->is_sampled || v->is_ping)
        return false;
    if (v->is_midstream) /* the ACKs of a download whose data takes another link */
        return BELOW_TIMES(packet_rate, acks_per_own_packet, own_peak_rate);
    if (v->is_fragment || (v->is_connectionless && c->rule->pattern != WEIR_REFLECTION))
        return BELOW_TIMES(packet_rate, datagrams_per_own_packet, own_peak_rate);
    /* These packets have grown beyond their past, so they are compared with the growth of the subject's own
     * traffic. */
    return in_warm_up(c) ? BELOW_TIMES(packet_rate, replies_per_own_packet, own_peak_rate)
                         : BELOW_TIMES(packet_rate, replies_per_own_packet, own_growth);
}

/* ---- Suppressions that concern an open incident ---- */

static bool is_limit_within_incident(struct weir_check *c) {
    return c->f->has_incident && c->rule->pattern == WEIR_OVER_LIMIT;
}

static bool is_minor_vector(struct weir_check *c) {
    return c->f->joins_flood && BELOW(peak_share, minor_vector_share);
}

static bool is_steady_feed(struct weir_check *c) {
    return AT_LEAST(duration, steady_feed_time) && BELOW(new_share, steady_feed_new_share);
}

static const struct weir_suppression suppressions[] = {
    {
        .name = "near_usual",
        .text = "The rate is not far enough above the subject's usual rate.",
        .stage = WEIR_STAGE_COUNTERS,
        .holds = is_near_usual,
    },
    {
        .name = "small_total",
        .text = "There has been too little traffic in all.",
        .stage = WEIR_STAGE_COUNTERS,
        .holds = is_small_in_total,
    },
    {
        .name = "few_samples",
        .text = "There are too few samples to judge by.",
        .stage = WEIR_STAGE_COUNTERS,
        .holds = has_few_samples,
    },
    {
        .name = "low_rate",
        .text = "The rate is too low for any flood.",
        .stage = WEIR_STAGE_COUNTERS,
        .holds = is_slow,
    },
    {
        .name = "unconfirmed",
        .text = "Conntrack was full, so most packets had no time to be answered.",
        .stage = WEIR_STAGE_COUNTERS,
        .holds = weir_had_no_time_for_answers,
    },
    {
        .name = "narrower_subject",
        .text = "Most of the traffic goes to a small part of the prefix, which has its own candidate.",
        .stage = WEIR_STAGE_SAMPLE,
        .holds = has_narrower_subject,
    },
    {
        .name = "one_way_port_in_warm_up",
        .text =
            "Logs, flow exports and tunnels are never answered. Without a past, no rate of them is a flood.",
        .stage = WEIR_STAGE_RULE,
        .holds = is_one_way_port_in_warm_up,
    },
    {
        .name = "one_way_port",
        .text = "Logs, flow exports and tunnels are never answered, so their ports have a higher floor.",
        .stage = WEIR_STAGE_RULE,
        .holds = is_slow_for_one_way_port,
    },
    {
        .name = "small_link_share",
        .text = "Few sources are a flood only if they stand out on the link.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_FEW_SOURCES,
        .holds = is_small_part_of_link,
    },
    {
        .name = "scan_like",
        .text = "Small packets, each to another host or port, are left to the scan rules.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_FEW_SOURCES,
        .holds = looks_like_scan,
    },
    {
        .name = "replies_to_scan",
        .text = "The subject is scanning, and these are the replies.",
        .stage = WEIR_STAGE_RULE,
        .holds = answers_own_scan,
    },
    {
        .name = "resets_to_unseen_scan",
        .text = "Answers are not visible here, and these resets look like the replies to a scan.",
        .stage = WEIR_STAGE_RULE,
        .holds = answers_unseen_scan,
    },
    {
        .name = "invited",
        .text = "The sources are hosts that the subject talks to, or has asked.",
        .stage = WEIR_STAGE_RULE,
        .holds = is_invited,
    },
    {
        .name = "service_replies",
        .text = "Requests are not visible here, and these look like ordinary replies from a UDP service.",
        .stage = WEIR_STAGE_RULE,
        .holds = is_ordinary_for_service,
    },
    {
        .name = "mostly_connects",
        .text = "Most of these SYNs were answered late, or they are few beside the subject's established "
                "connections.",
        .stage = WEIR_STAGE_RULE,
        .holds = mostly_connects,
    },
    {
        .name = "usual_clients",
        .text = "The failing SYNs are not many more than the connections that the subject usually accepts. "
                "They may be its usual clients, while it is down.",
        .stage = WEIR_STAGE_RULE,
        .holds = are_usual_clients,
    },
    {
        .name = "one_way_tcp",
        .text = "Answers are not visible here, and these look like lasting TCP connections.",
        .stage = WEIR_STAGE_RULE,
        .holds = is_one_way_tcp,
    },
    {
        .name = "requests_in_warm_up",
        .text = "Answers are not visible here, and there is no past yet for these requests to a UDP service.",
        .stage = WEIR_STAGE_RULE,
        .holds = are_requests_in_warm_up,
    },
    {
        .name = "one_way_streams",
        .text = "Answers are not visible here, and these look like lasting streams.",
        .stage = WEIR_STAGE_RULE,
        .holds = are_one_way_streams,
    },
    {
        .name = "sampled_tcp",
        .text = "Sampled TCP in mid-stream is a flood only if it is sudden, from several sources, and looks "
                "forged.",
        .stage = WEIR_STAGE_RULE,
        .holds = is_ordinary_sampled_tcp,
    },
    {
        .name = "sampled_stream",
        .text = "Samples from few sources are a flood only if they are sudden, and have random ports or an "
                "overwhelming rate.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_FEW_SOURCES,
        .holds = is_sampled_stream,
    },
    {
        .name = "sampled_not_sudden",
        .text = "Samples that are not known to be sudden must have one size and ever new sources, and go to "
                "one host on no service's port.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_REFLECTION | WEIR_DISTRIBUTED,
        .holds = is_sampled_and_gradual,
    },
    {
        .name = "sampled_server_down",
        .text = "The server's own traffic has fallen, and these SYNs may be its clients trying again.",
        .stage = WEIR_STAGE_RULE,
        .holds = is_sampled_server_down,
    },
    {
        .name = "sampled_own_traffic",
        .text = "The subject's own traffic accounts for this many sampled packets.",
        .stage = WEIR_STAGE_RULE,
        .holds = matches_own_traffic,
    },
    {
        .name = "limit_within_incident",
        .text = "The host is already the subject of an incident.",
        .stage = WEIR_STAGE_INCIDENT,
        .holds = is_limit_within_incident,
    },
    {
        .name = "minor_vector",
        .text = "A large flood has a little of every vector, and this one is too small to list.",
        .stage = WEIR_STAGE_INCIDENT,
        .holds = is_minor_vector,
    },
    {
        .name = "steady_feed",
        .text =
            "The same few flows have lasted so long that they are taken for a new feed, and learnt as usual.",
        .stage = WEIR_STAGE_ENDING,
        .holds = is_steady_feed,
    },
};
_Static_assert(WEIR_LEN(suppressions) <= WEIR_MOST_SUPPRESSIONS, "each suppression has a counter");

const struct weir_rule_set weir_flood_rules = {
    .rules = rules,
    .rule_count = WEIR_LEN(rules),
    .suppressions = suppressions,
    .suppression_count = WEIR_LEN(suppressions),
};
