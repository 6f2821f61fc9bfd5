/* The edges of the rules and suppressions of scans. */
#include "edges.h"

#define PORTS SET(hosts, 1), SET(dst_ports_share, 0.05), SET(new_port_share, 1)
#define RANGE                                                                                                \
    SET(range_bits, 12), SET(range_coverage, 0.1), SET(dst_ports_share, 0.05), SET(new_port_share, 1)
#define REPEATS SET(targets, 1), SET(hosts, 1)
#define NO_SYN SET(syn_share, 0)
#define PEER SET(top_dst_port, 51413), SET(all_failures, 1000), SET(recent_all_failures, 100)
#define DOWN SET(top_dst_port, 443), SET(link_rate, 0)
#define SLOW SET(top_dst_port, 51413), SET(hosts, 100), SET(attempt_rate, 1), SET(packets_per_attempt, 3)

/* clang-format off */
static const struct edge rows[] = {
    /* Rules. */
    {"scan", F(protocols), 4, 5, "no_rule", "below_floor", GIVEN(SET(failed_share, 0.5))},
    {"scan", F(protocols), 29, 30, "scattered", "protocols", GIVEN(SET(strictness, 3))},
    {"scan", F(targets), 39, 40, "below_floor", "low_ports", GIVEN(PORTS, SET(low_ports_share, 1))},
    {"scan", F(targets), 99, 100, "below_floor", "ports", GIVEN(PORTS)},
    {"scan", F(targets), 299, 300, "below_floor", "ports", GIVEN(PORTS, SET(strictness, 3))},
    {"scan", F(low_ports_share), 0.24, 0.25, "ports", "low_ports", GIVEN(PORTS)},
    {"scan", F(targets), 199, 200, "no_rule", "ports", GIVEN(PORTS, SET(hosts, 10))},
    {"scan", F(hosts), 31, 32, "below_floor", "sweep", GIVEN(RANGE, SET(range_coverage, 1), SET(targets, 32))},
    {"scan", F(hosts), 199, 200, "below_floor", "range", GIVEN(RANGE)},
    {"scan", F(range_coverage), 0.24, 0.25, "range", "sweep", GIVEN(RANGE)},
    {"scan", F(range_bits), 4, 5, "no_rule", "range", GIVEN(RANGE)},
    {"scan", F(range_bits), 16, 17, "range", "no_rule", GIVEN(RANGE)},
    {"scan", F(range_share), 0.49, 0.5, "no_rule", "range", GIVEN(RANGE)},
    {"scan", F(hosts), 59, 60, "below_floor", "scattered", GIVEN(SET(targets, 60))},
    {"scan", F(dst_ports_share), 0.79, 0.8, "no_rule", "scattered", GIVEN(SET(new_port_share, 1))},
    {"scan", F(new_port_share), 0.2, 0.21, "scattered", "no_rule", GIVEN(SET(dst_ports_share, 0.1))},
    {"scan", F(failed_share), 0.79, 0.8, "no_rule", "scattered", GIVEN(SET(hosts, 499))},
    {"scan", F(failed_share), 0.59, 0.6, "no_rule", "scattered"},
    {"scan", F(hosts), 499, 500, "no_rule", "scattered", GIVEN(SET(failed_share, 0.6))},
    {"scan", F(targets), 29, 30, "repeated", "below_floor", GIVEN(REPEATS)},
    {"scan", F(attempts), 999, 1000, "below_floor", "repeated", GIVEN(REPEATS)},
    {"scan", F(attempt_rate), 19.9, 20, "no_rule", "repeated", GIVEN(REPEATS)},
    {"scan", F(failed_share), 0.94, 0.95, "no_rule", "repeated", GIVEN(REPEATS)},

    /* Suppressions. */
    {"scan", F(attempts), 29, 30, "few_attempts", "scattered"},
    {"scan", F(failed_share), 0.49, 0.5, "mostly_connects", "ports", GIVEN(PORTS)},
    {"scan", F(unconfirmed_share), 0.49, 0.5, "scattered", "unconfirmed"},
    {"scan", F(unconfirmed_link_share), 0.19, 0.2, "unconfirmed", "scattered", GIVEN(SET(unconfirmed_share, 1))},
    {"scan", F(syn_share), 0.49, 0.5, "high_ports", "ports", GIVEN(PORTS)},
    {"scan", F(below_ephemeral_share), 0.24, 0.25, "high_ports", "ports", GIVEN(PORTS, NO_SYN)},
    {"scan", F(below_high_share), 0.49, 0.5, "high_ports", "ports", GIVEN(PORTS, NO_SYN), .one_way = true},
    {"scan", F(below_high_share), 0.49, 0.5, "high_ports", "ports", GIVEN(PORTS, NO_SYN), .unknown_visibility = true},
    {"scan", F(low_ports_share), 0.004, 0.005, "high_ports", "ports", GIVEN(PORTS, NO_SYN, ONE_SIZE, SET(below_ephemeral_share, 0.5)), .one_way = true},
    {"scan", F(mean_payload), 12, 13, "ports", "high_ports", GIVEN(PORTS, NO_SYN, ONE_SIZE, SET(below_ephemeral_share, 0.5)), .one_way = true, .by_udp = true},
    {"scan", F(port_failures), 799, 800, "peer_to_peer", "scattered", GIVEN(PEER), .one_port = true},
    {"scan", F(recent_port_failures), 79, 80, "peer_to_peer", "scattered", GIVEN(PEER), .one_port = true},
    {"scan", F(recent_port_failures), 39, 40, "peer_to_peer", "scattered", GIVEN(PEER, SET(recent_all_failures, 40)), .one_port = true},
    {"scan", F(top_dst_port), 1023, 1024, "scattered", "peer_to_peer", GIVEN(PEER), .one_port = true},
    {"scan", F(top_dst_port), 3389, 6881, "scattered", "peer_to_peer", GIVEN(PEER), .one_port = true},
    {"scan", F(attempt_rate), 9.9, 10, "low:stale_peers", "scattered", GIVEN(SLOW)},
    {"scan", F(packets_per_attempt), 1.49, 1.5, "scattered", "low:stale_peers", GIVEN(SLOW)},
    {"scan", F(hosts), 499, 500, "low:stale_peers", "scattered", GIVEN(SLOW)},
    {"scan", F(top_dst_port), 1023, 1024, "scattered", "low:stale_peers", GIVEN(SLOW)},
    {"scan", F(top_dst_port), 3389, 6881, "scattered", "low:stale_peers", GIVEN(SLOW, SET(packets_per_attempt, 1))},
    {"scan", F(link_rate), 9.9, 10, "link_down", "scattered", GIVEN(DOWN)},
    {"scan", F(link_history), 300, 301, "scattered", "link_down", GIVEN(DOWN)},
    {"scan", F(usual_link_rate), 0.9, 1, "scattered", "link_down", GIVEN(DOWN)},
    {"scan", F(top_dst_port), 23, 80, "scattered", "link_down", GIVEN(DOWN)},
    {"scan", F(link_rate), 9.9, 10, "link_down", "repeated", GIVEN(REPEATS)},
    {"scan", F(top_size_share), 0.89, 0.9, "failure_not_visible", "scattered", GIVEN(NO_SYN), .one_way = true},
    {"scan", F(is_asymmetric), false, true, "scattered", "failure_not_visible", GIVEN(NO_SYN, SET(failed_share, 0.9))},
    {"scan", F(failed_share), 0.94, 0.95, "failure_not_visible", "scattered", GIVEN(NO_SYN, SET(is_asymmetric, true))},
    {"scan", F(top_size_share), 0.89, 0.9, "failure_not_visible", "scattered", GIVEN(NO_SYN, SET(is_asymmetric, true), SET(failed_share, 0.9))},
    {"scan", F(syn_share), 0.49, 0.5, "failure_not_visible", "range", GIVEN(RANGE), .one_way = true},
    {"scan", F(mean_payload), 12, 13, "range", "failure_not_visible", GIVEN(RANGE, NO_SYN, ONE_SIZE), .one_way = true, .by_udp = true},
    {"scan", F(top_dst_port), 52, 53, "scattered", "popular_port", GIVEN(NO_SYN, ONE_SIZE), .one_way = true},
    {"scan", F(is_sampled), false, true, "repeated", "sampled_repeats", GIVEN(REPEATS)},
    {"scan", F(stranger_share), 0.89, 0.9, "known_client", "repeated", GIVEN(REPEATS)},
    {"scan", F(target_is_flooded), false, true, "repeated", "target_flooded", GIVEN(REPEATS)},
    {"scan", F(victim_share), 0.49, 0.5, "no_rule", "part_of_flood", .stage = WEIR_STAGE_ENDING},
};
/* clang-format on */

const struct edge_table scan_edges = {rows, WEIR_LEN(rows)};
