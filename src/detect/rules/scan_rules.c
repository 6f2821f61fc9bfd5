/* Whether a candidate's failed probes are a scan. The two tables are at the end of their sections. */
#include "detect/rules/port_roles.h"
#include "detect/rules/rule.h"
#include "model/detector_counters.h"
#include "model/port_names.h"

/* ---- Rules ---- */

static bool has_many_targets(struct weir_check *c) {
    return AT_LEAST_TIMES(targets, scan_targets, strictness);
}

static bool has_few_ports(struct weir_check *c) {
    return AT_LEAST(dst_ports_share, few_ports_share) || AT_MOST(new_port_share, few_ports_new_share);
}

static bool probes_protocols(struct weir_check *c) {
    return has_many_targets(c) && AT_LEAST(protocols, several_protocols);
}

static bool probes_ports(struct weir_check *c) {
    return has_many_targets(c) && AT_LEAST_TIMES(targets, ports_per_host, hosts);
}

static bool probes_low_ports(struct weir_check *c) {
    return probes_ports(c) && AT_LEAST(low_ports_share, low_ports_share);
}

static bool probes_any_ports(struct weir_check *c) {
    return probes_ports(c) && BELOW(low_ports_share, low_ports_share);
}

static bool probes_range(struct weir_check *c) {
    return has_many_targets(c) && AT_LEAST(range_bits, range_least_bits) &&
           AT_MOST(range_bits, range_most_bits) && AT_LEAST(range_share, range_share);
}

static bool sweeps_range(struct weir_check *c) {
    return probes_range(c) && AT_LEAST(range_coverage, sweep_coverage);
}

static bool probes_parts_of_range(struct weir_check *c) {
    return probes_range(c) && BELOW(range_coverage, sweep_coverage);
}

static bool probes_scattered_hosts(struct weir_check *c) {
    return has_many_targets(c) && has_few_ports(c) &&
           (AT_LEAST(failed_share, scattered_failed_share) ||
            (AT_LEAST(hosts, wide_scan_hosts) && AT_LEAST(failed_share, wide_scan_failed_share)));
}

static bool repeats_probes(struct weir_check *c) {
    return !has_many_targets(c) && AT_LEAST_TIMES(attempt_rate, repeated_rate, strictness) &&
           AT_LEAST(failed_share, repeated_failed_share);
}

static const struct weir_rule rules[] = {
    {
        .name = "protocols",
        .text = "Probes with many IP protocols.",
        .pattern = WEIR_PROTOCOL_SCAN,
        .matches = probes_protocols,
        .measure = WEIR_FEATURE(protocols),
        .floor = WEIR_THRESHOLD_ROW(protocols_floor),
        .has_fixed_floor = true,
    },
    {
        .name = "low_ports",
        .text = "Probes to many ports of a host, many of them well-known ports.",
        .pattern = WEIR_PORT_SCAN,
        .matches = probes_low_ports,
        .measure = WEIR_FEATURE(targets),
        .floor = WEIR_THRESHOLD_ROW(low_ports_floor),
    },
    {
        .name = "ports",
        .text = "Probes to many ports of a host.",
        .pattern = WEIR_PORT_SCAN,
        .matches = probes_any_ports,
        .measure = WEIR_FEATURE(targets),
        .floor = WEIR_THRESHOLD_ROW(ports_floor),
    },
    {
        .name = "sweep",
        .text = "Probes that cover much of an address range.",
        .pattern = WEIR_RANGE_SCAN,
        .matches = sweeps_range,
        .measure = WEIR_FEATURE(hosts),
        .floor = WEIR_THRESHOLD_ROW(sweep_floor),
    },
    {
        .name = "range",
        .text = "Probes to many hosts within one address range.",
        .pattern = WEIR_RANGE_SCAN,
        .matches = probes_parts_of_range,
        .measure = WEIR_FEATURE(hosts),
        .floor = WEIR_THRESHOLD_ROW(range_floor),
    },
    {
        .name = "scattered",
        .text = "Probes to hosts anywhere, on a few ports, nearly all failing.",
        .pattern = WEIR_SCATTERED_SCAN,
        .matches = probes_scattered_hosts,
        .measure = WEIR_FEATURE(hosts),
        .floor = WEIR_THRESHOLD_ROW(scattered_floor),
    },
    {
        .name = "repeated",
        .text = "Rapid attempts on the same few ports, nearly all failing.",
        .pattern = WEIR_REPEATED_PROBES,
        .matches = repeats_probes,
        .measure = WEIR_FEATURE(attempts),
        .floor = WEIR_THRESHOLD_ROW(repeated_floor),
    },
};

/* ---- Suppressions ---- */

static bool has_few_attempts(struct weir_check *c) {
    return BELOW_TIMES(attempts, scan_attempts, strictness);
}

static bool mostly_connects(struct weir_check *c) {
    return BELOW(failed_share, scan_failed_share);
}

static bool is_syn_scan(struct weir_check *c) {
    return AT_LEAST(syn_share, syn_scan_share);
}

static bool are_empty_datagrams(struct weir_check *c) {
    return c->f->top_protocol == WEIR_UDP && AT_MOST(mean_payload, empty_payload);
}

static bool looks_like_tool(struct weir_check *c) {
    return (has_few_ports(c) || are_empty_datagrams(c)) && AT_LEAST(top_size_share, probe_one_size_share);
}

/* Where only some routes are asymmetric, most answers to a resolver may still take those. */
static bool may_be_resolver(struct weir_check *c) {
    return c->f->is_asymmetric && c->rule->pattern == WEIR_SCATTERED_SCAN &&
           BELOW(failed_share, asymmetric_failed_share) && !looks_like_tool(c);
}

/* The failure of a SYN shows even in one direction: no ACK follows it. */
static bool failure_is_certain(struct weir_check *c) {
    return is_syn_scan(c) || (c->f->visibility == WEIR_BOTH_WAYS && !may_be_resolver(c));
}

static bool goes_to_popular_port(struct weir_check *c) {
    return weir_port_has_role(c->f->top_dst_port, WEIR_PORT_POPULAR);
}

static bool goes_to_high_ports(struct weir_check *c) {
    if (is_syn_scan(c))
        return false;
    bool is_by_tool = AT_LEAST(top_size_share, probe_one_size_share) &&
                      (AT_LEAST(low_ports_share, tool_low_ports_share) || are_empty_datagrams(c));
    return c->f->visibility == WEIR_BOTH_WAYS || is_by_tool
               ? BELOW(below_ephemeral_share, below_ephemeral_share)
               : BELOW(below_high_share, below_high_share);
}

static bool may_be_answered_elsewhere(struct weir_check *c) {
    return !failure_is_certain(c) && !looks_like_tool(c);
}

static bool may_be_ordinary_client(struct weir_check *c) {
    return goes_to_popular_port(c) && !failure_is_certain(c);
}

static bool goes_to_service(const struct weir_features *f) {
    return weir_port_has_role(f->top_dst_port, weir_service_role(f->top_protocol)) &&
           !weir_port_has_role(f->top_dst_port, WEIR_PORT_PEER_TO_PEER);
}

static bool is_peer_to_peer(struct weir_check *c) {
    const struct weir_features *f = c->f;
    if (f->scope != WEIR_ONE_PORT || f->top_dst_port < WEIR_FIRST_USER_PORT || goes_to_service(f))
        return false;
    return BELOW_TIMES(port_failures, peer_port_times_all, all_failures) &&
           (BELOW_TIMES(recent_port_failures, peer_port_times_all, recent_all_failures) ||
            BELOW(recent_port_failures, scan_burst));
}

/* An application repeats its SYNs. A scanning tool sends one, and moves on. */
static bool tries_stale_peers(struct weir_check *c) {
    const struct weir_features *f = c->f;
    return f->top_dst_port >= WEIR_FIRST_USER_PORT && !goes_to_service(f) && BELOW(hosts, wide_scan_hosts) &&
           BELOW(attempt_rate, peer_attempt_rate) &&
           (AT_LEAST(packets_per_attempt, peer_packets_per_attempt) ||
            weir_port_has_role(f->top_dst_port, WEIR_PORT_PEER_TO_PEER));
}

static bool is_link_down(struct weir_check *c) {
    return (c->rule->pattern == WEIR_REPEATED_PROBES || goes_to_popular_port(c)) &&
           ABOVE(link_history, link_down_history) && AT_LEAST(usual_link_rate, link_down_usual_rate) &&
           BELOW_TIMES(link_rate, link_down_times_usual, usual_link_rate);
}

static bool is_sampled(struct weir_check *c) {
    return c->f->is_sampled;
}

static bool is_known_client(struct weir_check *c) {
    return BELOW(stranger_share, stranger_share);
}

static bool has_flooded_target(struct weir_check *c) {
    return c->f->target_is_flooded;
}

static bool is_part_of_flood(struct weir_check *c) {
    return AT_LEAST(victim_share, part_of_flood_share);
}

static const struct weir_suppression suppressions[] = {
    {
        .name = "few_attempts",
        .text = "There have been too few failed attempts for any scan.",
        .stage = WEIR_STAGE_COUNTERS,
        .holds = has_few_attempts,
    },
    {
        .name = "mostly_connects",
        .text = "Most of the source's attempts lead to a conversation.",
        .stage = WEIR_STAGE_COUNTERS,
        .holds = mostly_connects,
    },
    {
        .name = "unconfirmed",
        .text = "Conntrack was full, so most packets had no time to be answered.",
        .stage = WEIR_STAGE_COUNTERS,
        .holds = weir_had_no_time_for_answers,
    },
    {
        .name = "high_ports",
        .text = "Replies and traceroute also go to many high ports.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_PORT_SCAN,
        .holds = goes_to_high_ports,
    },
    {
        .name = "peer_to_peer",
        .text = "The source fails on many other ports too, as peer-to-peer clients do.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_SCATTERED_SCAN,
        .holds = is_peer_to_peer,
    },
    {
        .name = "stale_peers",
        .text = "A peer-to-peer client also tries a list of hosts on one high port, slowly and patiently.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_SCATTERED_SCAN,
        .holds = tries_stale_peers,
        .only_lowers = true,
    },
    {
        .name = "link_down",
        .text = "Few connections on the link are established now. With the uplink down, every client fails.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_SCATTERED_SCAN | WEIR_REPEATED_PROBES,
        .holds = is_link_down,
    },
    {
        .name = "failure_not_visible",
        .text = "Answers are not visible here, and the packets are too varied to come from a scanning tool.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_RANGE_SCAN | WEIR_SCATTERED_SCAN,
        .holds = may_be_answered_elsewhere,
    },
    {
        .name = "popular_port",
        .text = "Answers are not visible here, and every client tries many servers on this port.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_SCATTERED_SCAN,
        .holds = may_be_ordinary_client,
    },
    {
        .name = "sampled_repeats",
        .text = "Samples cannot show that repeated attempts fail.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_REPEATED_PROBES,
        .holds = is_sampled,
    },
    {
        .name = "known_client",
        .text = "These are not SYNs, or the source has been served before and is trying again.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_REPEATED_PROBES,
        .holds = is_known_client,
    },
    {
        .name = "target_flooded",
        .text = "The target is under a flood, so its clients fail too; or floods on it are ignored.",
        .stage = WEIR_STAGE_RULE,
        .patterns = WEIR_REPEATED_PROBES,
        .holds = has_flooded_target,
    },
    {
        .name = "part_of_flood",
        .text = "The probes go to the victim of a flood, and are counted there.",
        .stage = WEIR_STAGE_ENDING,
        .holds = is_part_of_flood,
    },
};
_Static_assert(WEIR_LEN(suppressions) <= WEIR_MOST_SUPPRESSIONS, "each suppression has a counter");

struct weir_rule_set weir_scan_rules(void) {
    return (struct weir_rule_set){.rules = rules,
                                  .rule_count = WEIR_LEN(rules),
                                  .suppressions = suppressions,
                                  .suppression_count = WEIR_LEN(suppressions)};
}
