/* The edges of the rules and suppressions of floods. */
#include "edges.h"

#define SCAN_LIKE FEW, SET(mean_size, 60), SET(new_target_share, 1)
#define QUIET SET(usual_link_packet_rate, 100), SET(load_rate, 40), SET(packet_rate, 30), SET(total_load, 200)
#define FLEET STREAMS, SET(top_networks_share, 1)
#define INVITED SET(invited_share, 1)
#define MUCH_OF_LINK SET(link_share, 0.5)
#define CONNECTING SAMPLED, SET(packets_per_open, 10), SET(growth, 2)
#define RANDOM_SIZES SET(middle_size_share, 0.5)
#define PLAYERS STREAMS, SET(mean_payload, 100), SET(duration, 10), SET(population, 500)

/* clang-format off */
static const struct edge rows[] = {
    /* Rules. */
    {"limit", F(limit_share), 0.99, 1, "below_floor", "over_limit", GIVEN(SET(strictness, 0))},
    {"fragments", F(load_rate), 9.9, 10, "low_rate", "flood_fragments", GIVEN(SET(is_during_flood, true))},
    {"fragments", F(load_rate), 30, 30.1, "near_usual", "flood_fragments", GIVEN(SET(is_during_flood, true), SET(usual_load_rate, 10))},
    {"fragments", F(is_during_flood), false, true, "many_sources", "flood_fragments"},
    {"syn-ack", F(load_rate), 99.9, 100, "below_floor", "reflection", .subject = "10.0.0.0/20"},
    {"syn-ack", F(sources), 9, 10, "few_sources", "reflection"},
    {"udp", F(top_src_port_share), 0.69, 0.7, "many_sources", "reflection"},
    {"udp", F(top_dst_port_share), 0.69, 0.7, "reflection", "many_sources", GIVEN(FROM_PORT(50000))},
    {"udp", F(mean_size), 129, 130, "many_sources", "reflection", GIVEN(FROM_SERVICE(123), TO_PORT(123))},
    {"udp", F(mean_size), 399, 400, "many_sources", "reflection", GIVEN(FROM_SERVICE(53), TO_PORT(53))},
    {"udp", F(mean_size), 129, 130, "many_sources", "reflection", GIVEN(FROM_SERVICE(1900), TO_PORT(1900))},
    {"syn", F(sources), 49, 50, "several_sources", "many_sources"},
    {"syn", F(sources), 9, 10, "few_sources", "several_sources"},
    {"syn", F(heavy_share), 0.79, 0.8, "many_sources", "few_sources"},
    {"fragments", F(sources), 9, 10, "low:steady_stream", "many_sources"},
    {"syn", F(load_rate), 199, 200, "below_floor", "many_sources"},
    {"syn", F(load_rate), 999, 1000, "below_floor", "several_sources", GIVEN(SET(sources, 20))},
    {"syn", F(packet_rate), 499, 500, "below_floor", "few_sources", GIVEN(FEW)},
    {"udp-requests", F(packet_rate), 299, 300, "below_floor", "requests", GIVEN(BOTS)},
    {"tcp-requests", F(opens), 99, 100, "below_floor", "connections", GIVEN(BOTS, SET(packet_rate, 100))},

    /* Rules on a quiet link. */
    {"syn", F(packet_rate), 24.9, 25, "below_floor", "quiet_link_sources", GIVEN(QUIET)},
    {"syn-ack", F(packet_rate), 24.9, 25, "below_floor", "quiet_link_reflection", GIVEN(QUIET)},
    {"udp-requests", F(packet_rate), 24.9, 25, "below_floor", "quiet_link_requests", GIVEN(QUIET, BOTS)},
    {"syn", F(usual_link_packet_rate), 99, 100, "small_total", "quiet_link_sources", GIVEN(QUIET)},
    {"syn", F(samples), 49, 50, "small_total", "quiet_link_sources", GIVEN(QUIET)},
    {"syn", F(link_share), 0.099, 0.1, "small_total", "quiet_link_sources", GIVEN(QUIET)},
    {"syn", F(history), 7, 8, "small_total", "quiet_link_sources", GIVEN(QUIET)},
    {"syn", F(sources), 24, 25, "little_from_few", "quiet_link_sources", GIVEN(QUIET)},

    /* What scales a floor. */
    {"syn", F(load_rate), 599, 600, "below_floor", "many_sources", GIVEN(SET(strictness, 3))},
    {"syn", F(load_rate), 199, 200, "below_floor", "many_sources", .subject = "10.0.0.0/24"},
    {"syn", F(load_rate), 799, 800, "below_floor", "many_sources", .subject = "10.0.0.0/16"},
    {"syn", F(load_rate), 3199, 3200, "below_floor", "many_sources", GIVEN(NO_PAST), .subject = "10.0.0.0/16"},
    {"syn", F(history), 29, 30, "below_floor", "many_sources", GIVEN(SET(load_rate, 1000)), .subject = "10.0.0.0/16"},
    {"syn", F(load_rate), 199, 200, "below_floor", "many_sources", .subject = "2001:db8::/32"},

    /* Suppressions before any rule. */
    {"syn", F(load_rate), 3000, 3001, "near_usual", "many_sources", GIVEN(SET(usual_load_rate, 1000))},
    {"syn", F(load_rate), 1250, 1251, "near_usual", "many_sources", GIVEN(SET(usual_load_rate, 1000), SET(deviations, 10))},
    {"syn", F(deviations), 4.9, 5, "near_usual", "many_sources", GIVEN(SET(usual_load_rate, 6000))},
    {"syn", F(link_share), 0.099, 0.1, "near_usual", "many_sources", GIVEN(SET(usual_load_rate, 6000), SET(deviations, 10))},
    {"tcp-requests", F(open_rate), 300, 301, "near_usual", "requests", GIVEN(BOTS, SET(usual_load_rate, 11000), SET(usual_open_rate, 100))},
    {"syn", F(total_load), 399, 400, "small_total", "many_sources"},
    {"syn", F(total_load), 199, 200, "small_total", "many_sources", GIVEN(SET(strictness, 0.5))},
    {"syn", F(excess_samples), 29, 30, "few_samples", "many_sources", GIVEN(SAMPLED)},
    {"syn", F(is_thinned), false, true, "many_sources", "few_samples", GIVEN(SET(excess_samples, 29))},
    {"syn-ack", F(load_rate), 49.9, 50, "low_rate", "reflection"},
    {"tcp-requests", F(opens), 99, 100, "low_rate", "connections", GIVEN(BOTS, SET(load_rate, 20), SET(packet_rate, 15))},
    {"syn", F(unconfirmed_share), 0.49, 0.5, "many_sources", "unconfirmed"},
    {"syn", F(unconfirmed_link_share), 0.19, 0.2, "unconfirmed", "many_sources", GIVEN(SET(unconfirmed_share, 1))},
    {"tcp-requests", F(duration), 2.9, 3, "too_early", "requests", GIVEN(BOTS)},
    {"syn", F(latest_load), 2999, 3000, "subsided", "many_sources"},
    {"syn", F(duration), 2.9, 3, "many_sources", "subsided", GIVEN(SET(latest_load, 1))},
    {"syn", F(wider_by), 0, 1, "narrower_subject", "many_sources", .subject = "10.0.0.0/24"},
    {"syn", F(top_host_share), 0.29, 0.3, "many_sources", "narrower_subject", .subject = "10.0.0.0/24"},
    {"syn", F(top_hosts_share), 0.59, 0.6, "many_sources", "narrower_subject", .subject = "10.0.0.0/24"},
    {"syn", F(top_blocks_share), 0.59, 0.6, "many_sources", "narrower_subject", .subject = "10.0.0.0/20"},
    {"syn", F(wider_by), 2, 3, "many_sources", "narrower_subject", GIVEN(SET(top_blocks_share, 1)), .subject = "10.0.0.0/20"},
    {"tcp-requests", F(unanswered_share), 0.69, 0.7, "requests", "mostly_unanswered", GIVEN(BOTS)},
    {"tcp-requests", F(is_during_flood), false, true, "requests", "mostly_unanswered", GIVEN(BOTS)},
    {"tcp-requests", F(growth), 1.24, 1.25, "mostly_unanswered", "requests", GIVEN(BOTS, SAMPLED)},

    /* The daily rhythm, which excuses no plain sign. */
    {"udp", F(load_rate), 12000, 12001, "daily", "many_sources", GIVEN(STREAMS, SET(daily_load_rate, 6000))},
    {"udp", F(new_share), 0.49, 0.5, "daily", "many_sources", GIVEN(SET(daily_load_rate, 12000))},

    /* Few sources, scans, and traffic that the subject asked for. */
    {"udp", F(link_share), 0.099, 0.1, "small_link_share", "few_sources", GIVEN(FEW)},
    {"udp", F(packet_rate), 19999, 20000, "small_link_share", "few_sources", GIVEN(FEW, SMALL_ON_LINK)},
    {"udp", F(amon_flagged), false, true, "small_link_share", "few_sources", GIVEN(FEW, SMALL_ON_LINK)},
    {"udp", F(history), 7, 8, "small_link_share", "few_sources", GIVEN(FEW, SMALL_ON_LINK, SET(amon_flagged, true))},
    {"syn", F(packet_rate), 1999, 2000, "scan_like", "few_sources", GIVEN(SCAN_LIKE)},
    {"syn", F(packet_rate), 19999, 20000, "scan_like", "few_sources", GIVEN(SCAN_LIKE, SET(is_from_scanner, true))},
    {"syn", F(src_ports_share), 0.49, 0.5, "few_sources", "scan_like", GIVEN(SCAN_LIKE)},
    {"syn", F(low_ports_share), 0.09, 0.1, "few_sources", "scan_like", GIVEN(SCAN_LIKE)},
    {"syn", F(is_prefix), false, true, "few_sources", "scan_like", GIVEN(SCAN_LIKE)},
    {"syn", F(mean_size), 300, 301, "scan_like", "few_sources", GIVEN(SCAN_LIKE, SET(low_ports_share, 1))},
    {"syn", F(new_target_share), 0.19, 0.2, "few_sources", "scan_like", GIVEN(SCAN_LIKE, SET(low_ports_share, 1))},
    {"icmp-error", F(probe_rate), 499, 500, "many_sources", "replies_to_scan"},
    {"rst", F(top_src_port_share), 0.69, 0.7, "many_sources", "resets_to_unseen_scan", GIVEN(SMALL_ON_LINK), .one_way = true},
    {"rst", F(link_share), 0.099, 0.1, "resets_to_unseen_scan", "many_sources", GIVEN(FROM_PORT(80)), .one_way = true},
    {"rst", F(dst_ports_share), 0.69, 0.7, "few_sources", "resets_to_unseen_scan", GIVEN(FEW), .one_way = true},
    {"rst", F(top_dst_port), 1023, 1024, "few_sources", "resets_to_unseen_scan", GIVEN(FEW, SET(dst_ports_share, 1)), .one_way = true},
    {"rst", F(sources), 9, 10, "resets_to_unseen_scan", "several_sources", GIVEN(SET(dst_ports_share, 1)), .one_way = true},
    {"udp", F(invited_share), 0.49, 0.5, "many_sources", "invited"},
    {"ack", F(invited_share), 0.49, 0.5, "many_sources", "invited"},
    {"udp", F(mean_payload), 12, 13, "many_sources", "invited", GIVEN(INVITED)},

    /* Clients of a TCP server. */
    {"syn", F(failed_share), 0.49, 0.5, "mostly_connects", "many_sources"},
    {"syn", F(failed), 299, 300, "mostly_connects", "many_sources", GIVEN(SET(established, 1000))},
    {"syn", F(packets_per_open), 2.19, 2.2, "many_sources", "mostly_connects", GIVEN(CONNECTING)},
    {"syn", F(growth), 1.24, 1.25, "many_sources", "mostly_connects", GIVEN(CONNECTING)},
    {"ack", F(packets_per_open), 200, 201, "mostly_connects", "many_sources", GIVEN(CONNECTING)},
    {"rst", F(open_rate), 1999, 2000, "many_sources", "mostly_connects", GIVEN(CONNECTING)},
    {"rst", F(top_networks_share), 0.89, 0.9, "many_sources", "resets_to_unseen_scan", GIVEN(TO_PORT(50000)), .one_way = true},
    {"rst", F(top_dst_port), 32767, 32768, "many_sources", "resets_to_unseen_scan", GIVEN(TO_PORT(0), SET(top_networks_share, 1)), .one_way = true},
    {"syn", F(attempt_rate), 1499, 1500, "usual_clients", "many_sources", GIVEN(SET(usual_established_rate, 1000), SET(established_rate, 600))},
    {"syn", F(established_rate), 499, 500, "usual_clients", "many_sources", GIVEN(SET(usual_established_rate, 1000))},
    {"syn", F(attempt_rate), 7999, 8000, "usual_clients", "many_sources", GIVEN(SET(usual_established_rate, 1000))},
    {"syn", F(link_share), 0.099, 0.1, "usual_clients", "many_sources", GIVEN(SET(usual_established_rate, 100))},
    {"syn", F(attempt_rate), 9999, 10000, "usual_clients", "many_sources", GIVEN(SMALL_ON_LINK, SET(usual_established_rate, 100))},
    {"syn", F(new_share), 0.09, 0.1, "few_sources", "usual_clients", GIVEN(FEW, SET(usual_established_rate, 4000))},
    {"syn", F(sources), 49, 50, "several_sources", "usual_clients", GIVEN(OLD_FLOWS, SET(usual_established_rate, 4000))},
    {"syn", F(new_source_share), 0.84, 0.85, "usual_clients", "many_sources", GIVEN(SET(usual_established_rate, 4000))},
    {"syn", F(growth), 0.74, 0.75, "usual_clients", "many_sources", GIVEN(SAMPLED, OWN_PAST, SET(usual_open_rate, 1000))},
    {"syn", F(packet_rate), 7999, 8000, "usual_clients", "many_sources", GIVEN(SAMPLED, OWN_PAST, SET(usual_open_rate, 1000), SET(growth, 0))},
    {"syn", F(packet_rate), 9999, 10000, "usual_clients", "unsure_and_small", GIVEN(SAMPLED, OWN_PAST, SMALL_ON_LINK, SET(usual_open_rate, 100), SET(growth, 0))},

    /* Crowds and busy clients that are answered. */
    {"tcp-requests", F(closed_share), 0.19, 0.2, "low:busy_clients", "served_crowd", GIVEN(OWN_PAST, SET(size_distance, 0.5))},
    {"tcp-requests", F(dst_ports_share), 0.49, 0.5, "served_crowd", "requests", GIVEN(BOTS)},
    {"tcp-requests", F(history), 7, 8, "clients_without_past", "requests", GIVEN(BOTS)},
    {"tcp-requests", F(data_per_open), 0.24, 0.25, "requests", "clients_without_past", GIVEN(BOTS, NO_DATA, NO_PAST)},
    {"tcp-requests", F(top_networks_share), 0.89, 0.9, "requests", "low:busy_clients", GIVEN(BOTS)},
    {"tcp-requests", F(size_distance), 0.49, 0.5, "served_crowd", "low:busy_clients", GIVEN(OWN_PAST, SET(closed_share, 0))},
    {"udp-requests", F(size_distance), 0.49, 0.5, "served_crowd", "requests", GIVEN(OWN_PAST)},
    {"tcp-requests", F(return_rate), 0.049, 0.05, "served_crowd", "low:busy_clients", GIVEN(RETURNING)},
    {"tcp-requests", F(return_rate), 0.99, 1, "low:busy_clients", "requests", GIVEN(RETURNING)},
    {"tcp-requests", F(history), 7, 8, "low:busy_clients", "requests", GIVEN(BOTS, FEW)},
    {"tcp-requests", F(returned_share), 0.74, 0.75, "low:busy_clients", "requests", GIVEN(RETURNING)},
    {"tcp-requests", F(failed_share), 0.09, 0.1, "low:busy_clients", "requests", GIVEN(RETURNING)},
    {"tcp-requests", F(familiar_share), 0.49, 0.5, "requests", "low:busy_clients", GIVEN(RETURNING, SET(usual_familiar_share, 1))},
    {"tcp-requests", F(open_rate), 99, 100, "low:busy_clients", "requests", GIVEN(NO_DATA, SET(top_networks_share, 1))},
    {"tcp-requests", F(top_networks_share), 0.59, 0.6, "requests", "low:busy_clients", GIVEN(NO_DATA, SET(open_rate, 50))},
    {"tcp-requests", F(opens), 399, 400, "low:busy_clients", "requests", GIVEN(HELD_OPEN)},

    /* Conversations whose other half is not seen. */
    {"udp", F(answer_share), 0.39, 0.4, "many_sources", "answered", GIVEN(STREAMS), .one_way = true},
    {"udp", F(top_dst_port), 53, 54, "many_sources", "answered", GIVEN(STREAMS, SET(answer_share, 1)), .one_way = true},
    {"ack", F(answerable_share), 0.74, 0.75, "download", "low:steady_stream", GIVEN(FEW, STREAMS)},
    {"udp", F(is_from_service), false, true, "low:steady_stream", "download", GIVEN(FEW, STREAMS, FROM_PORT(443)), .one_way = true},
    {"udp", F(size_distance), 0.29, 0.3, "like_usual", "many_sources", GIVEN(STREAMS, OWN_PAST), .one_way = true},
    {"udp", F(link_share), 0.099, 0.1, "no_past", "many_sources", GIVEN(STREAMS, NO_PAST, ONE_SIZE), .one_way = true},
    {"udp", F(history), 7, 8, "no_past", "many_sources", GIVEN(STREAMS, SMALL_ON_LINK, ONE_SIZE), .unknown_visibility = true},
    {"udp", F(mean_size), 129, 130, "no_past", "many_sources", GIVEN(TO_PORT(123), NO_PAST, ONE_SIZE), .one_way = true},
    {"udp", F(top_size_share), 0.69, 0.7, "no_past", "many_sources", GIVEN(NO_PAST), .subject = "10.0.0.0/24"},

    /* What lowers the confidence. */
    {"udp", F(new_share), 0.49, 0.5, "low:steady_stream", "few_sources", GIVEN(FEW, STREAMS)},
    {"udp", F(top_networks_share), 0.89, 0.9, "many_sources", "low:fleet", GIVEN(STREAMS)},
    {"udp", F(sources_per_subnet), 2.9, 3, "many_sources", "low:fleet", GIVEN(STREAMS)},
    {"udp", F(rate_per_source), 1999, 2000, "low:fleet", "many_sources", GIVEN(FLEET)},
    {"udp", F(full_size_share), 0.59, 0.6, "many_sources", "low:fleet", GIVEN(FLEET, ONE_SIZE)},
    {"ack", F(answerable_share), 0.74, 0.75, "low:fleet", "many_sources", GIVEN(FLEET)},
    {"syn", F(link_share), 0.099, 0.1, "low:retries", "many_sources", GIVEN(SAMPLED, OWN_PAST, SET(usual_open_rate, 100), SET(growth, 1), SET(packet_rate, 20000), SET(load_rate, 24000))},
    {"syn", F(link_share), 0.099, 0.1, "no_past", "many_sources", GIVEN(NO_PAST, SET(is_wide_prefix, true)), .subject = "10.0.0.0/20"},
    {"udp", F(regular_share), 0.69, 0.7, "many_sources", "low:regulars", GIVEN(STREAMS), .one_way = true},
    {"udp", F(duration), 11.9, 12, "low:regulars", "many_sources", GIVEN(STREAMS, SET(regular_share, 1)), .one_way = true},
    {"udp", F(population), 99, 100, "low:few_peers", "many_sources", GIVEN(STREAMS, RANDOM_SIZES), .one_way = true},
    {"udp", F(population), 299, 300, "low:few_peers", "many_sources", GIVEN(STREAMS, SET(full_size_share, 1)), .one_way = true},
    {"udp", F(rate_per_source), 1999, 2000, "low:few_peers", "many_sources", GIVEN(STREAMS, SET(population, 60)), .one_way = true},
    {"udp", F(rate_per_source), 19.9, 20, "low:few_peers", "many_sources", GIVEN(STREAMS, NO_PAST, ONE_SIZE, SET(population, 150)), .one_way = true},
    {"udp", F(jump_share), 0.34, 0.35, "low:gradual", "many_sources", GIVEN(STREAMS), .one_way = true},
    {"udp", F(unanswered_share), 0.69, 0.7, "low:gradual", "many_sources", GIVEN(STREAMS, SET(jump_share, 0))},
    {"udp", F(jump_share), 0.59, 0.6, "low:players", "many_sources", GIVEN(PLAYERS), .one_way = true},
    {"udp", F(population), 999, 1000, "low:players", "many_sources", GIVEN(PLAYERS, SET(jump_share, 0.5)), .one_way = true},
    {"udp", F(answer_share), 0.74, 0.75, "many_sources", "low:fully_answered", GIVEN(STREAMS, SAMPLED, RANDOM_SIZES, SET(expected_answers, 100))},
    {"udp", F(duration), 7.9, 8, "low:players", "many_sources", GIVEN(PLAYERS), .one_way = true},
    {"udp", F(mean_payload), 200, 201, "low:players", "many_sources", GIVEN(PLAYERS, SET(jump_share, 0.5)), .one_way = true},
    {"udp", F(population), 199, 200, "low:one_kind_of_evidence", "many_sources", GIVEN(STREAMS), .one_way = true},
    {"udp", F(link_share), 0.099, 0.1, "unsure_and_small", "low:fleet", GIVEN(FLEET)},
    {"udp", F(packet_rate), 19999, 20000, "unsure_and_small", "low:fleet", GIVEN(FLEET, SMALL_ON_LINK)},
    {"udp", F(is_prefix), false, true, "low:fleet", "unsure_and_small", GIVEN(FLEET)},

    /* An overwhelming flood is never held back by a rule's suppressions. */
    {"udp", F(link_share), 0.249, 0.25, "invited", "low:invited", GIVEN(INVITED)},
    {"udp", F(packet_rate), 2499, 2500, "invited", "low:invited", GIVEN(INVITED, MUCH_OF_LINK)},
    {"udp", F(packet_rate), 7499, 7500, "invited", "low:invited", GIVEN(INVITED, MUCH_OF_LINK, SET(strictness, 3))},
    {"udp", F(population), 499, 500, "invited", "low:invited", GIVEN(INVITED, MUCH_OF_LINK)},
    {"udp", F(heavy_share), 0.79, 0.8, "low:invited", "invited", GIVEN(INVITED, MUCH_OF_LINK)},
    {"udp", F(packet_rate), 199999, 200000, "invited", "low:invited", GIVEN(INVITED, MUCH_OF_LINK, FEW)},
    {"udp", F(is_from_scanner), false, true, "low:invited", "invited", GIVEN(INVITED, MUCH_OF_LINK)},
    {"udp", F(history), 7, 8, "invited", "low:invited", GIVEN(INVITED, MUCH_OF_LINK), .subject = "10.0.0.0/24"},
    {"tcp-requests", F(returned_share), 0.39, 0.4, "served_crowd", "low:served_crowd", GIVEN(MUCH_OF_LINK)},
    {"tcp-requests", F(first_regular_share), 0.39, 0.4, "low:served_crowd", "served_crowd", GIVEN(MUCH_OF_LINK, SET(returned_share, 1))},

    /* Suppressions that concern an incident. */
    {"udp", F(duration), 2.9, 3, "unsure_and_early", "low:fleet", GIVEN(FLEET), .stage = WEIR_STAGE_INCIDENT},
    {"udp", F(input_ends), false, true, "unsure_and_early", "low:fleet", GIVEN(FLEET, SET(duration, 1)), .stage = WEIR_STAGE_INCIDENT},
    {"limit", F(has_incident), false, true, "over_limit", "limit_within_incident", GIVEN(SET(limit_share, 2)), .stage = WEIR_STAGE_INCIDENT},
    {"udp", F(peak_share), 0.019, 0.02, "minor_vector", "many_sources", GIVEN(SET(joins_flood, true)), .stage = WEIR_STAGE_INCIDENT},
    {"udp", F(has_incident), false, true, "low:fleet", "minor_vector", GIVEN(FLEET), .stage = WEIR_STAGE_INCIDENT},
    {"udp", F(duration), 3599, 3600, "no_rule", "steady_feed", .stage = WEIR_STAGE_ENDING},
};
/* clang-format on */

const struct edge_table flood_edges = {rows, WEIR_LEN(rows)};
