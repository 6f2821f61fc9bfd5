/* The edges of the signs of floods. */
#include "edges.h"

#define APPEARS(sign) "without:" sign, "with:" sign
#define VANISHES(sign) "with:" sign, "without:" sign

#define NEW_NETWORKS SET(usual_familiar_share, 0.8)
#define NEW_HOSTS TO_PORT(53), SET(usual_regular_share, 0.5)
#define NEW_SOURCES SET(new_source_share, 1)
#define RAPID_QUERIES TO_PORT(53), SET(rate_per_source, 50)
#define USUAL_REPLIES(port) FROM_SERVICE(port), OWN_PAST, SET(size_distance, 0), SET(usual_load_rate, 1)
#define EXPECTED SET(expected_answers, 100)

/* clang-format off */
static const struct edge rows[] = {
    /* Surge. */
    {"syn", F(history), 7, 8, APPEARS("above_past")},
    {"syn", F(load_rate), 2000, 2001, APPEARS("above_past"), GIVEN(SET(daily_load_rate, 1000))},
    {"syn", F(history), 7, 8, VANISHES("above_link")},
    {"syn", F(link_share), 0.099, 0.1, APPEARS("above_link"), GIVEN(NO_PAST)},
    {"syn", F(packet_rate), 19999, 20000, APPEARS("above_link"), GIVEN(NO_PAST, SMALL_ON_LINK)},

    /* Sources. */
    {"syn", F(sources), 9, 10, APPEARS("distributed")},
    {"syn", F(heavy_share), 0.79, 0.8, VANISHES("distributed")},
    {"syn", F(familiar_share), 0.39, 0.4, VANISHES("unfamiliar"), GIVEN(NEW_NETWORKS)},
    {"syn", F(usual_familiar_share), 0.49, 0.5, APPEARS("unfamiliar")},
    {"syn", F(sources), 49, 50, APPEARS("unfamiliar"), GIVEN(NEW_NETWORKS)},
    {"syn", F(top_networks_share), 0.89, 0.9, VANISHES("unfamiliar"), GIVEN(NEW_NETWORKS)},
    {"udp", F(regular_share), 0.149, 0.15, VANISHES("strangers"), GIVEN(NEW_HOSTS)},
    {"udp", F(usual_regular_share), 0.14, 0.15, APPEARS("strangers"), GIVEN(NEW_HOSTS)},
    {"udp", F(top_dst_port), 53, 443, VANISHES("strangers"), GIVEN(NEW_HOSTS)},
    {"udp", F(usual_new_share), 0.49, 0.5, APPEARS("strangers"), GIVEN(OWN_PAST, SET(usual_regular_share, 0.5))},
    {"syn", F(new_source_share), 0.84, 0.85, APPEARS("forged")},
    {"syn", F(samples), 299, 300, APPEARS("forged"), GIVEN(NEW_SOURCES)},
    {"syn", F(network_spread), 0.59, 0.6, APPEARS("forged"), GIVEN(NEW_SOURCES)},
    {"ack", F(is_sampled), false, true, VANISHES("forged"), GIVEN(NEW_SOURCES)},
    {"udp", F(link_share), 0.249, 0.25, APPEARS("forged"), GIVEN(NEW_SOURCES, TO_PORT(53))},
    {"udp", F(load_rate), 10000, 10001, APPEARS("sudden_crowd"), GIVEN(SET(usual_load_rate, 1000))},
    {"udp", F(population), 199, 200, APPEARS("sudden_crowd")},
    {"udp", F(usual_load_rate), 0.009, 0.01, VANISHES("sudden_crowd"), GIVEN(TO_PORT(443))},
    {"syn", F(top_dst_port), 443, 444, APPEARS("sudden_crowd"), GIVEN(TO_PORT(0))},
    {"tcp-requests", F(return_rate), 0.049, 0.05, APPEARS("returning"), GIVEN(RETURNING)},
    {"tcp-requests", F(returned_sources), 5, 6, APPEARS("returning"), GIVEN(RETURNING)},
    {"tcp-requests", F(returned_share), 0.39, 0.4, APPEARS("returning"), GIVEN(RETURNING)},
    {"tcp-requests", F(first_regular_share), 0.39, 0.4, VANISHES("returning"), GIVEN(RETURNING)},
    {"udp-requests", F(regular_share), 0.09, 0.1, VANISHES("returning"), GIVEN(RETURNING)},
    {"udp-requests", F(history), 7, 8, APPEARS("returning"), GIVEN(RETURNING)},
    {"tcp-requests", F(return_rate), 0.99, 1, APPEARS("rapid_returns"), GIVEN(RETURNING)},
    {"tcp-requests", F(sources), 9, 10, VANISHES("rapid_returns"), GIVEN(SET(return_rate, 2))},
    {"udp", F(rate_per_source), 19.9, 20, APPEARS("rapid_returns"), GIVEN(RAPID_QUERIES)},
    {"udp", F(new_source_share), 0.3, 0.31, VANISHES("rapid_returns"), GIVEN(RAPID_QUERIES)},

    /* Behaviour of traffic that is not known to be answered. */
    {"syn", F(packets_per_open), 2.19, 2.2, VANISHES("no_connection"), GIVEN(SAMPLED, SET(growth, 2))},
    {"udp", F(unanswered_share), 0.69, 0.7, APPEARS("unanswered")},
    {"udp", F(answer_share), 0.39, 0.4, VANISHES("unanswered"), GIVEN(OWN_PAST)},
    {"udp", F(answerable_share), 0.74, 0.75, APPEARS("unanswered")},
    {"udp", F(top_dst_port), 513, 514, VANISHES("unanswered"), GIVEN(TO_PORT(0))},
    {"udp", F(expected_answers), 7.9, 8, APPEARS("unanswered"), GIVEN(SAMPLED)},
    {"udp", F(answer_share), 0.14, 0.15, VANISHES("unanswered"), GIVEN(SAMPLED, EXPECTED)},
    {"udp", F(answerable_share), 0.29, 0.3, APPEARS("unanswered"), GIVEN(SAMPLED, EXPECTED)},
    {"udp", F(size_distance), 0.29, 0.3, APPEARS("unanswered"), GIVEN(SAMPLED, EXPECTED, OWN_PAST)},
    {"ack", F(history), 29, 30, APPEARS("no_handshakes")},
    {"ack", F(sources), 49, 50, APPEARS("no_handshakes")},
    {"ack", F(excess_samples), 89, 90, APPEARS("no_handshakes"), GIVEN(SAMPLED)},
    {"ack", F(packets_per_open), 200, 201, APPEARS("no_handshakes"), GIVEN(SAMPLED)},
    {"ack", F(answer_share), 0.39, 0.4, VANISHES("no_handshakes"), GIVEN(SAMPLED)},
    {"ack", F(mean_size), 100, 101, APPEARS("no_handshakes"), GIVEN(SAMPLED)},
    {"ack", F(is_to_client), false, true, VANISHES("no_handshakes"), GIVEN(SAMPLED)},
    {"ack", F(population), 299, 300, APPEARS("no_handshakes"), GIVEN(SAMPLED, SET(full_size_share, 1))},
    {"udp", F(mean_size), 129, 130, APPEARS("unasked_replies"), GIVEN(USUAL_REPLIES(1900))},
    {"udp", F(usual_load_rate), 0.009, 0.01, VANISHES("unasked_replies"), GIVEN(USUAL_REPLIES(500))},
    {"udp", F(mean_size), 799, 800, APPEARS("unasked_replies"), GIVEN(FROM_SERVICE(53), SET(answer_share, 1))},
    {"udp", F(answer_share), 0.39, 0.4, VANISHES("unasked_replies"), GIVEN(FROM_SERVICE(53), SET(mean_size, 500))},
    {"udp", F(top_dst_port_share), 0.69, 0.7, APPEARS("unasked_replies"), GIVEN(FROM_SERVICE(53), SET(mean_size, 100))},
    {"udp", F(sizes_share), 0.89, 0.9, APPEARS("unasked_replies"), GIVEN(FROM_SERVICE(443))},
    {"udp", F(new_share), 0.49, 0.5, APPEARS("unasked_replies"), GIVEN(FROM_SERVICE(500), SET(sources, 20))},
    {"udp", F(sources), 49, 50, APPEARS("unasked_replies"), GIVEN(FROM_SERVICE(500), OLD_FLOWS)},
    {"udp", F(new_share), 0.49, 0.5, APPEARS("single_packets")},
    {"udp", F(is_sampled), false, true, VANISHES("single_packets")},
    {"udp", F(top_dst_port), 52, 53, VANISHES("single_packets"), GIVEN(TO_PORT(0))},
    {"udp", F(sources), 49, 50, APPEARS("single_packets"), GIVEN(TO_PORT(514))},
    {"udp", F(mean_payload), 12, 13, VANISHES("no_use")},
    {"udp", F(top_dst_port), 80, 443, VANISHES("no_use"), GIVEN(TO_PORT(0))},
    {"udp", F(src_ports_share), 0.49, 0.5, VANISHES("random_ports")},
    {"udp", F(dst_ports_share), 0.49, 0.5, VANISHES("random_ports")},
    {"udp", F(top_size_share), 0.69, 0.7, APPEARS("random_ports"), GIVEN(FEW, TO_PORT(50000))},
    {"udp", F(top_size_share), 0.69, 0.7, APPEARS("one_size")},
    {"ack", F(top_size_share), 0.89, 0.9, APPEARS("one_size")},
    {"udp", F(population), 199, 200, APPEARS("one_size"), GIVEN(ONE_SIZE, SMALL_ON_LINK)},
    {"udp", F(middle_size_share), 0.44, 0.45, APPEARS("random_sizes")},
    {"udp", F(size_distance), 0.49, 0.5, APPEARS("unusual_sizes"), GIVEN(OWN_PAST)},
    {"udp", F(rate_per_source), 1999, 2000, APPEARS("fast_sources")},
    {"udp", F(sources), 49, 50, APPEARS("fast_sources"), GIVEN(FAST_SOURCES)},
    {"udp", F(new_source_share), 0.7, 0.71, VANISHES("fast_sources"), GIVEN(FAST_SOURCES)},
    {"udp", F(full_size_share), 0.59, 0.6, VANISHES("fast_sources"), GIVEN(FAST_SOURCES)},
    {"udp", F(answer_share), 0.39, 0.4, VANISHES("fast_sources"), GIVEN(FAST_SOURCES)},
    {"udp", F(top_networks_share), 0.89, 0.9, VANISHES("fast_sources"), GIVEN(FAST_SOURCES)},
    {"udp", F(load_rate), 10000, 10001, APPEARS("fast_sources"), GIVEN(FAST_SOURCES, SET(usual_load_rate, 1000))},
    {"udp", F(usual_load_rate), 0.009, 0.01, VANISHES("fast_sources"), GIVEN(FAST_SOURCES, TO_PORT(443))},
    {"udp", F(population), 199, 200, APPEARS("fast_sources"), GIVEN(FAST_SOURCES, NO_PAST)},
    {"ack", F(mean_size), 100, 101, APPEARS("fast_sources"), GIVEN(FAST_SOURCES)},

    /* Behaviour of connections that are answered. */
    {"tcp-requests", F(data_per_open), 0.24, 0.25, VANISHES("no_data"), GIVEN(NO_DATA)},
    {"tcp-requests", F(packets_per_open), 12, 13, VANISHES("no_data"), GIVEN(NO_DATA)},
    {"tcp-requests", F(closed_share), 0.19, 0.2, VANISHES("held_open"), GIVEN(HELD_OPEN)},
    {"tcp-requests", F(packets_per_open), 8, 9, VANISHES("held_open"), GIVEN(HELD_OPEN)},
    {"tcp-requests", F(reply_size), 100, 101, VANISHES("held_open"), GIVEN(HELD_OPEN)},
    {"tcp-requests", F(mean_size), 120, 121, VANISHES("held_open"), GIVEN(HELD_OPEN, SET(reply_size, 0)), .one_way = true},
    {"tcp-requests", F(packets_per_open), 9.9, 10, VANISHES("brief"), GIVEN(OWN_PAST, SET(usual_packets_per_open, 40))},
    {"tcp-requests", F(failed_share), 0.09, 0.1, APPEARS("overload")},
};
/* clang-format on */

const struct edge_table sign_edges = {rows, WEIR_LEN(rows)};
