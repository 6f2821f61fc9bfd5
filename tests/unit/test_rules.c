/*
 * Every rule and suppression, on both sides of each of its thresholds. The numbers are written out here, so
 * that a threshold cannot move without a change to its test. The last tests fail if a row is missing.
 */
#include <math.h>
#include <string.h>

#include "suite.h"

#include "detect/rules/verdict.h"

struct setting {
    size_t feature;
    double value;
};

/* Starts from flood() or scan() below, and moves one feature across a threshold. */
struct edge {
    const char *traffic; /* a flood's vector by name, or "scan" */
    size_t feature;
    double low, high;
    const char *at_low,
        *at_high;            /* the rule that fires, the suppression that holds, "below_floor" or "no_rule" */
    struct setting given[8]; /* other features that differ from the start */
    const char *subject;     /* a flood's, if it is no IPv4 host */
    bool one_way, unknown_visibility, one_port;
    enum weir_stage stage; /* WEIR_STAGE_INCIDENT or WEIR_STAGE_ENDING, if the edge lies there */
};

#define F(member) WEIR_FEATURE(member)
#define GIVEN(...) .given = {__VA_ARGS__}
#define SET(member, value)                                                                                   \
    { F(member), value }
#define SAMPLED SET(is_sampled, true)
#define WARM_UP SET(history, 0)
#define FEW SET(sources, 1)
#define ONE_SIZE SET(top_size_share, 1)
#define OLD_FLOWS SET(new_share, 0.01)
#define FROM_PORT(port) SET(top_src_port, port), SET(top_src_port_share, 1)
#define FROM_SERVICE(port) FROM_PORT(port), SET(is_from_service, true)
#define TO_PORT(port) SET(top_dst_port, port), SET(top_dst_port_share, 1)
#define SCAN_LIKE FEW, SET(mean_size, 60), SET(new_target_share, 1)
#define PORTS SET(hosts, 1), SET(dst_ports_share, 0.05), SET(new_port_share, 1)
#define RANGE                                                                                                \
    SET(range_bits, 12), SET(range_coverage, 0.1), SET(dst_ports_share, 0.05), SET(new_port_share, 1)
#define REPEATS SET(targets, 1), SET(hosts, 1)
#define NO_SYN SET(syn_share, 0)
#define PEER SET(top_dst_port, 51413), SET(all_failures, 1000), SET(recent_all_failures, 100)
#define DOWN SET(top_dst_port, 443), SET(link_rate, 0)

/* Fires many_sources: 1,000 sources, random ports and sizes, nothing answered, a past, both directions. */
static struct weir_features flood(void) {
    return (struct weir_features){.kind = WEIR_FLOOD,
                                  .load_rate = 12000,
                                  .packet_rate = 4000,
                                  .total_load = 24000,
                                  .samples = 8000,
                                  .sources = 1000,
                                  .link_share = 0.5,
                                  .mean_size = 1024,
                                  .top_size_share = 0.1,
                                  .top_src_port = 40000,
                                  .top_dst_port = 50000,
                                  .top_src_port_share = 0.01,
                                  .top_dst_port_share = 0.01,
                                  .src_ports_share = 0.04,
                                  .dst_ports_share = 0.04,
                                  .new_share = 1,
                                  .new_source_share = 1,
                                  .new_rate = 4000,
                                  .failed = 8000,
                                  .failed_share = 1,
                                  .wider_by = 8};
}

/* Fires scattered: SYNs of varied sizes to port 23 of 1,000 hosts anywhere, all failing, on a healthy link.
 */
static struct weir_features scan(void) {
    return (struct weir_features){.kind = WEIR_SCAN,
                                  .attempts = 2000,
                                  .attempt_rate = 100,
                                  .failed_share = 1,
                                  .hosts = 1000,
                                  .targets = 1000,
                                  .protocols = 1,
                                  .top_protocol = WEIR_TCP,
                                  .top_dst_port = 23,
                                  .dst_ports_share = 1,
                                  .new_port_share = 0.01,
                                  .top_size_share = 0.1,
                                  .syn_share = 1,
                                  .range_bits = 32,
                                  .range_share = 1,
                                  .stranger_share = 1,
                                  .link_history = 600,
                                  .link_rate = 50,
                                  .usual_link_rate = 50};
}

/* clang-format off */
static const struct edge edges[] = {
    /* Flood rules. */
    {"limit", F(limit_share), 0.99, 1, "below_floor", "over_limit", GIVEN(SET(strictness, 0))},
    {"fragments", F(load_rate), 9.9, 10, "low_rate", "flood_fragments", GIVEN(SET(is_during_flood, true))},
    {"fragments", F(load_rate), 30, 30.1, "near_usual", "flood_fragments", GIVEN(SET(is_during_flood, true), SET(usual_load_rate, 10))},
    {"fragments", F(is_during_flood), false, true, "many_sources", "flood_fragments"},
    {"syn-ack", F(load_rate), 99.9, 100, "below_floor", "reflection", .subject = "10.0.0.0/20"},
    {"syn-ack", F(sources), 9, 10, "few_sources", "reflection"},
    {"udp", F(top_src_port_share), 0.69, 0.7, "many_sources", "reflection"},
    {"udp", F(top_dst_port_share), 0.69, 0.7, "reflection", "many_sources", GIVEN(FROM_PORT(50000))},
    {"udp", F(mean_size), 129, 130, "many_sources", "reflection", GIVEN(FROM_SERVICE(123), TO_PORT(123))},
    {"syn", F(sources), 49, 50, "several_sources", "many_sources"},
    {"syn", F(sources), 9, 10, "few_sources", "several_sources"},
    {"fragments", F(sources), 9, 10, "few_sources", "many_sources"},
    {"syn", F(load_rate), 199, 200, "below_floor", "many_sources"},
    {"syn", F(load_rate), 999, 1000, "below_floor", "several_sources", GIVEN(SET(sources, 20))},
    {"syn", F(packet_rate), 499, 500, "below_floor", "few_sources", GIVEN(FEW)},

    /* What scales a flood's floor. */
    {"syn", F(load_rate), 599, 600, "below_floor", "many_sources", GIVEN(SET(strictness, 3))},
    {"syn", F(load_rate), 199, 200, "below_floor", "many_sources", .subject = "10.0.0.0/24"},
    {"syn", F(load_rate), 799, 800, "below_floor", "many_sources", .subject = "10.0.0.0/16"},
    {"syn", F(load_rate), 3199, 3200, "below_floor", "many_sources", GIVEN(WARM_UP), .subject = "10.0.0.0/16"},
    {"syn", F(load_rate), 199, 200, "below_floor", "many_sources", .subject = "2001:db8::/32"},

    /* Flood suppressions before any rule. */
    {"syn", F(load_rate), 3000, 3001, "near_usual", "many_sources", GIVEN(SET(usual_load_rate, 1000))},
    {"syn", F(total_load), 399, 400, "small_total", "many_sources"},
    {"syn", F(total_load), 199, 200, "small_total", "many_sources", GIVEN(SET(strictness, 0.5))},
    {"syn", F(samples), 29, 30, "few_samples", "many_sources", GIVEN(SAMPLED)},
    {"syn", F(is_thinned), false, true, "many_sources", "few_samples", GIVEN(SET(samples, 29))},
    {"syn-ack", F(load_rate), 49.9, 50, "low_rate", "reflection"},
    {"syn", F(unconfirmed_share), 0.49, 0.5, "many_sources", "unconfirmed"},
    {"syn", F(unconfirmed_link_share), 0.19, 0.2, "unconfirmed", "many_sources", GIVEN(SET(unconfirmed_share, 1))},
    {"syn", F(wider_by), 0, 1, "narrower_subject", "many_sources", .subject = "10.0.0.0/24"},
    {"syn", F(top_hosts_share), 0.59, 0.6, "many_sources", "narrower_subject", .subject = "10.0.0.0/24"},
    {"syn", F(top_blocks_share), 0.59, 0.6, "many_sources", "narrower_subject", .subject = "10.0.0.0/20"},
    {"syn", F(wider_by), 2, 3, "many_sources", "narrower_subject", GIVEN(SET(top_blocks_share, 1)), .subject = "10.0.0.0/20"},

    /* Flood suppressions on any input. */
    {"udp", F(history), 29, 30, "one_way_port_in_warm_up", "many_sources", GIVEN(TO_PORT(514), SET(packet_rate, 1e9))},
    {"udp", F(packet_rate), 19999, 20000, "one_way_port", "many_sources", GIVEN(TO_PORT(4789))},
    {"udp", F(top_dst_port), 513, 514, "many_sources", "one_way_port", GIVEN(SET(top_dst_port_share, 1))},
    {"udp", F(link_share), 0.14, 0.15, "small_link_share", "few_sources", GIVEN(FEW)},
    {"udp", F(packet_rate), 19999, 20000, "small_link_share", "few_sources", GIVEN(FEW, SET(link_share, 0.01))},
    {"udp", F(amon_flagged), false, true, "small_link_share", "few_sources", GIVEN(FEW, SET(link_share, 0.01))},
    {"udp", F(history), 29, 30, "small_link_share", "few_sources", GIVEN(FEW, SET(link_share, 0.01), SET(amon_flagged, true))},
    {"syn", F(packet_rate), 1999, 2000, "scan_like", "few_sources", GIVEN(SCAN_LIKE)},
    {"syn", F(src_ports_share), 0.49, 0.5, "few_sources", "scan_like", GIVEN(SCAN_LIKE)},
    {"syn", F(low_ports_share), 0.09, 0.1, "few_sources", "scan_like", GIVEN(SCAN_LIKE)},
    {"syn", F(is_prefix), false, true, "few_sources", "scan_like", GIVEN(SCAN_LIKE)},
    {"syn", F(mean_size), 300, 301, "scan_like", "few_sources", GIVEN(SCAN_LIKE, SET(low_ports_share, 1))},
    {"syn", F(new_target_share), 0.19, 0.2, "few_sources", "scan_like", GIVEN(SCAN_LIKE, SET(low_ports_share, 1))},
    {"icmp-error", F(probe_rate), 499, 500, "many_sources", "replies_to_scan"},
    {"rst", F(packet_rate), 4000, 4001, "replies_to_scan", "many_sources", GIVEN(SET(probe_rate, 500))},
    {"rst", F(top_src_port_share), 0.69, 0.7, "many_sources", "resets_to_unseen_scan", .one_way = true},
    {"rst", F(dst_ports_share), 0.69, 0.7, "few_sources", "resets_to_unseen_scan", GIVEN(FEW), .one_way = true},
    {"rst", F(top_dst_port), 1023, 1024, "few_sources", "resets_to_unseen_scan", GIVEN(FEW, SET(dst_ports_share, 1)), .one_way = true},
    {"rst", F(sources), 9, 10, "resets_to_unseen_scan", "several_sources", GIVEN(SET(dst_ports_share, 1)), .one_way = true},
    {"udp", F(invited_share), 0.49, 0.5, "many_sources", "invited"},
    {"ack", F(invited_share), 0.49, 0.5, "many_sources", "invited"},
    {"udp", F(mean_size), 399, 400, "service_replies", "reflection", GIVEN(FROM_SERVICE(53)), .one_way = true},
    {"udp", F(sources), 9, 10, "service_replies", "reflection", GIVEN(FROM_SERVICE(1900)), .one_way = true},
    {"udp", F(top_src_port), 443, 11211, "service_replies", "reflection", GIVEN(FROM_SERVICE(0)), .one_way = true},
    {"udp", F(is_sampled), false, true, "reflection", "service_replies", GIVEN(FROM_SERVICE(443))},

    /* Flood suppressions on input that is not sampled. */
    {"syn", F(failed_share), 0.49, 0.5, "mostly_connects", "many_sources"},
    {"syn", F(failed), 499, 500, "mostly_connects", "many_sources", GIVEN(SET(established, 1000))},
    {"syn", F(new_rate), 1499, 1500, "usual_clients", "many_sources", GIVEN(SET(usual_established_rate, 1000))},
    {"syn", F(new_share), 0.09, 0.1, "few_sources", "usual_clients", GIVEN(FEW, SET(usual_established_rate, 4000))},
    {"syn", F(sources), 49, 50, "several_sources", "usual_clients", GIVEN(OLD_FLOWS, SET(usual_established_rate, 4000))},
    {"ack", F(new_share), 0.49, 0.5, "one_way_tcp", "many_sources", .one_way = true},
    {"udp", F(history), 29, 30, "requests_in_warm_up", "many_sources", GIVEN(TO_PORT(53), ONE_SIZE), .one_way = true},
    {"udp", F(top_size_share), 0.69, 0.7, "requests_in_warm_up", "many_sources", GIVEN(TO_PORT(53), WARM_UP), .unknown_visibility = true},
    {"udp", F(new_share), 0.49, 0.5, "one_way_streams", "many_sources", .one_way = true},
    {"other-protocol", F(top_size_share), 0.69, 0.7, "one_way_streams", "many_sources", GIVEN(OLD_FLOWS), .one_way = true},
    {"udp", F(sources), 9, 10, "one_way_streams", "several_sources", GIVEN(OLD_FLOWS, ONE_SIZE), .one_way = true},
    {"udp", F(top_size_share), 0.69, 0.7, "one_way_streams", "few_sources", GIVEN(OLD_FLOWS, FEW), .unknown_visibility = true},

    /* Flood suppressions on sampled input. */
    {"ack", F(load_rate), 10000, 10001, "sampled_tcp", "many_sources", GIVEN(SAMPLED, SET(usual_load_rate, 1000))},
    {"ack", F(history), 29, 30, "sampled_tcp", "many_sources", GIVEN(SAMPLED)},
    {"ack", F(sources), 9, 10, "sampled_tcp", "several_sources", GIVEN(SAMPLED)},
    {"ack", F(new_source_share), 0.69, 0.7, "sampled_tcp", "many_sources", GIVEN(SAMPLED)},
    {"ack", F(top_size_share), 0.69, 0.7, "sampled_tcp", "many_sources", GIVEN(SAMPLED, SET(new_source_share, 0))},
    {"udp", F(src_ports_share), 0.49, 0.5, "few_sources", "sampled_stream", GIVEN(SAMPLED, FEW, SET(dst_ports_share, 1))},
    {"udp", F(dst_ports_share), 0.49, 0.5, "few_sources", "sampled_stream", GIVEN(SAMPLED, FEW, SET(src_ports_share, 1))},
    {"udp", F(packet_rate), 19999, 20000, "sampled_stream", "few_sources", GIVEN(SAMPLED, FEW, ONE_SIZE, SET(src_ports_share, 1), SET(dst_ports_share, 1))},
    {"udp", F(load_rate), 10000, 10001, "sampled_not_sudden", "many_sources", GIVEN(SAMPLED, SET(usual_load_rate, 1000))},
    {"udp", F(top_size_share), 0.69, 0.7, "sampled_not_sudden", "many_sources", GIVEN(SAMPLED, WARM_UP)},
    {"udp", F(new_source_share), 0.69, 0.7, "sampled_not_sudden", "many_sources", GIVEN(SAMPLED, WARM_UP, ONE_SIZE)},
    {"udp", F(is_prefix), false, true, "many_sources", "sampled_not_sudden", GIVEN(SAMPLED, WARM_UP, ONE_SIZE)},
    {"udp", F(top_dst_port), 52, 53, "many_sources", "sampled_not_sudden", GIVEN(SAMPLED, WARM_UP, ONE_SIZE, TO_PORT(0))},
    {"syn", F(own_rate), 1599, 1600, "sampled_server_down", "many_sources", GIVEN(SAMPLED, SET(usual_own_rate, 2000))},
    {"syn", F(packet_rate), 2999, 3000, "sampled_server_down", "many_sources", GIVEN(SAMPLED, SET(usual_own_rate, 1000))},
    {"ack", F(packet_rate), 3999, 4000, "sampled_own_traffic", "many_sources", GIVEN(SAMPLED, SET(own_peak_rate, 40))},
    {"udp", F(packet_rate), 3999, 4000, "sampled_own_traffic", "many_sources", GIVEN(SAMPLED, SET(own_peak_rate, 200))},
    {"syn", F(packet_rate), 3999, 4000, "sampled_own_traffic", "many_sources", GIVEN(SAMPLED, WARM_UP, SET(own_peak_rate, 2000))},
    {"udp", F(packet_rate), 3999, 4000, "sampled_own_traffic", "reflection", GIVEN(SAMPLED, FROM_SERVICE(19), SET(own_peak_rate, 1e6), SET(own_growth, 2000))},

    /* Flood suppressions that concern an incident. */
    {"limit", F(has_incident), false, true, "over_limit", "limit_within_incident", GIVEN(SET(limit_share, 2)), .stage = WEIR_STAGE_INCIDENT},
    {"udp", F(peak_share), 0.019, 0.02, "minor_vector", "many_sources", GIVEN(SET(joins_flood, true)), .stage = WEIR_STAGE_INCIDENT},
    {"udp", F(duration), 3599, 3600, "no_rule", "steady_feed", GIVEN(SET(new_share, 0)), .stage = WEIR_STAGE_ENDING},
    {"udp", F(new_share), 0.0009, 0.001, "steady_feed", "no_rule", GIVEN(SET(duration, 3600)), .stage = WEIR_STAGE_ENDING},

    /* Scan rules. */
    {"scan", F(protocols), 4, 5, "no_rule", "below_floor", GIVEN(SET(failed_share, 0.5))},
    {"scan", F(protocols), 29, 30, "scattered", "protocols", GIVEN(SET(strictness, 3))},
    {"scan", F(targets), 39, 40, "below_floor", "low_ports", GIVEN(PORTS, SET(low_ports_share, 1))},
    {"scan", F(targets), 99, 100, "below_floor", "ports", GIVEN(PORTS)},
    {"scan", F(targets), 299, 300, "below_floor", "ports", GIVEN(PORTS, SET(strictness, 3))},
    {"scan", F(low_ports_share), 0.49, 0.5, "ports", "low_ports", GIVEN(PORTS)},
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

    /* Scan suppressions. */
    {"scan", F(attempts), 29, 30, "few_attempts", "scattered"},
    {"scan", F(failed_share), 0.49, 0.5, "mostly_connects", "ports", GIVEN(PORTS)},
    {"scan", F(unconfirmed_share), 0.49, 0.5, "scattered", "unconfirmed"},
    {"scan", F(unconfirmed_link_share), 0.19, 0.2, "unconfirmed", "scattered", GIVEN(SET(unconfirmed_share, 1))},
    {"scan", F(syn_share), 0.49, 0.5, "high_ports", "ports", GIVEN(PORTS)},
    {"scan", F(below_ephemeral_share), 0.24, 0.25, "high_ports", "ports", GIVEN(PORTS, NO_SYN)},
    {"scan", F(below_high_share), 0.49, 0.5, "high_ports", "ports", GIVEN(PORTS, NO_SYN), .one_way = true},
    {"scan", F(port_failures), 799, 800, "peer_to_peer", "scattered", GIVEN(PEER), .one_port = true},
    {"scan", F(recent_port_failures), 79, 80, "peer_to_peer", "scattered", GIVEN(PEER), .one_port = true},
    {"scan", F(recent_port_failures), 39, 40, "peer_to_peer", "scattered", GIVEN(PEER, SET(recent_all_failures, 40)), .one_port = true},
    {"scan", F(top_dst_port), 1023, 1024, "scattered", "peer_to_peer", GIVEN(PEER), .one_port = true},
    {"scan", F(top_dst_port), 3389, 6881, "scattered", "peer_to_peer", GIVEN(PEER), .one_port = true},
    {"scan", F(link_rate), 9.9, 10, "link_down", "scattered", GIVEN(DOWN)},
    {"scan", F(link_history), 300, 301, "scattered", "link_down", GIVEN(DOWN)},
    {"scan", F(usual_link_rate), 0.9, 1, "scattered", "link_down", GIVEN(DOWN)},
    {"scan", F(top_dst_port), 23, 80, "scattered", "link_down", GIVEN(DOWN)},
    {"scan", F(link_rate), 9.9, 10, "link_down", "repeated", GIVEN(REPEATS)},
    {"scan", F(top_size_share), 0.89, 0.9, "failure_not_visible", "scattered", GIVEN(NO_SYN), .one_way = true},
    {"scan", F(syn_share), 0.49, 0.5, "failure_not_visible", "range", GIVEN(RANGE), .one_way = true},
    {"scan", F(top_dst_port), 52, 53, "scattered", "popular_port", GIVEN(NO_SYN, ONE_SIZE), .one_way = true},
    {"scan", F(is_sampled), false, true, "repeated", "sampled_repeats", GIVEN(REPEATS)},
    {"scan", F(stranger_share), 0.89, 0.9, "known_client", "repeated", GIVEN(REPEATS)},
    {"scan", F(target_is_flooded), false, true, "repeated", "target_flooded", GIVEN(REPEATS)},
    {"scan", F(victim_share), 0.49, 0.5, "no_rule", "part_of_flood", .stage = WEIR_STAGE_ENDING},
};
/* clang-format on */

static void apply(struct weir_features *f, struct setting s) {
    const struct weir_feature *row = weir_feature_at(s.feature);
    void *member = (char *)f + s.feature;
    if (!row)
        fail_msg("the feature at offset %zu needs a row in features.c", s.feature);
    else if (row->type == WEIR_FEATURE_FLAG)
        *(bool *)member = s.value > 0;
    else if (row->type == WEIR_FEATURE_PORT)
        *(uint16_t *)member = (uint16_t)s.value;
    else
        *(double *)member = s.value;
}

static const struct weir_vector *vector_named(const char *name) {
    for (size_t i = 0; i < weir_vector_count; i++)
        if (strcmp(weir_vectors[i].label.name, name) == 0)
            return &weir_vectors[i];
    assert_string_equal(name, weir_limit_vector.label.name);
    return &weir_limit_vector;
}

static struct weir_features features_at(const struct edge *e, double value) {
    bool is_scan = strcmp(e->traffic, "scan") == 0;
    struct weir_features f = is_scan ? scan() : flood();
    f.vector = is_scan ? NULL : vector_named(e->traffic);
    f.measured =
        WEIR_STAGE_BIT(WEIR_STAGE_COUNTERS) | WEIR_STAGE_BIT(WEIR_STAGE_SAMPLE) | WEIR_STAGE_BIT(e->stage);
    f.strictness = 1;
    f.history = 600;
    f.scope = e->one_port ? WEIR_ONE_PORT : WEIR_ALL_PROBES;
    f.is_prefix = e->subject != NULL;
    assert_true(weir_prefix_parse(e->subject ? e->subject : "10.0.0.1", &f.subject));
    for (const struct setting *s = e->given; s < e->given + WEIR_LEN(e->given) && s->feature; s++)
        apply(&f, *s);
    apply(&f, (struct setting){e->feature, value});
    f.visibility = e->unknown_visibility ? WEIR_VISIBILITY_UNKNOWN : WEIR_BOTH_WAYS;
    if (e->one_way || f.is_sampled)
        f.visibility = WEIR_ONE_WAY_ONLY;
    return f;
}

static bool gives(const struct edge *e, double value, const char *expected) {
    struct weir_features f = features_at(e, value);
    struct weir_verdict v = weir_judge(&f, NULL);
    if (strcmp(weir_verdict_reason(&v), expected) == 0)
        return true;
    print_message("%s with %s = %g: expected %s, got %s\n", e->traffic, weir_feature_at(e->feature)->name,
                  value, expected, weir_verdict_reason(&v));
    return false;
}

TEST(rules_and_suppressions_turn_at_their_thresholds) {
    unsigned wrong = 0;
    for (const struct edge *e = edges; e < edges + WEIR_LEN(edges); e++) {
        assert_string_not_equal(e->at_low, e->at_high);
        wrong += !gives(e, e->low, e->at_low);
        wrong += !gives(e, e->high, e->at_high);
    }
    assert_int_equal(wrong, 0);
}

TEST(rules_decide_the_same_from_the_counters_alone) {
    unsigned decided = 0;
    for (size_t i = 0; i < 2 * WEIR_LEN(edges); i++) {
        const struct edge *e = &edges[i / 2];
        struct weir_features all = features_at(e, i % 2 ? e->high : e->low), counters = all;
        counters.measured = WEIR_STAGE_BIT(WEIR_STAGE_COUNTERS);
        for (const struct weir_feature *row = weir_feature_table;
             row < weir_feature_table + weir_feature_count; row++)
            if (!weir_feature_is_measured(row, &counters))
                apply(&counters, (struct setting){row->offset, 0});
        struct weir_verdict early = weir_judge(&counters, NULL), late = weir_judge(&all, NULL);
        if (e->stage || early.outcome == WEIR_NEEDS_SAMPLE)
            continue;
        assert_string_equal(weir_verdict_reason(&early), weir_verdict_reason(&late));
        decided++;
    }
    assert_true(decided > 0);
}

TEST(rules_keep_a_floor_that_a_suppression_has_raised) {
    struct weir_features f = features_at(
        &(struct edge){"udp", F(packet_rate), GIVEN(TO_PORT(514), SET(load_rate, 120000))}, 40000);
    assert_true(fabs(weir_judge(&f, NULL).floor - 60000) < 1e-6); /* 20,000 packets of load 3 */
}

static unsigned count_missing_edge(enum weir_kind kind, const char *name) {
    for (const struct edge *e = edges; e < edges + WEIR_LEN(edges); e++)
        if (features_at(e, 0).kind == kind && (strcmp(e->at_low, name) == 0 || strcmp(e->at_high, name) == 0))
            return 0;
    print_message("%s has no row in the table of edges\n", name);
    return 1;
}

TEST(rules_and_suppressions_all_have_an_edge_and_their_own_name) {
    unsigned missing = 0;
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++) {
        const struct weir_rule_set *set = weir_rule_set_of(kind);
        for (size_t i = 0; i < set->rule_count; i++)
            missing += count_missing_edge(kind, set->rules[i].name);
        for (size_t i = 0; weir_suppression_name(kind, i); i++) {
            if (i < set->suppression_count)
                missing += count_missing_edge(kind, weir_suppression_name(kind, i));
            for (size_t j = 0; j < i; j++)
                assert_string_not_equal(weir_suppression_name(kind, i), weir_suppression_name(kind, j));
        }
    }
    assert_int_equal(missing, 0);
}

struct coverage {
    const struct weir_threshold *threshold;
    bool crossed;
};

static void add_coverage(struct coverage *all, const struct edge *e, const struct weir_comparison *x) {
    if (!weir_feature_at(x->feature))
        fail_msg("the feature that is compared with %s needs a row in features.c", x->threshold->name);
    while (all->threshold && all->threshold != x->threshold)
        all++;
    all->threshold = x->threshold;
    all->crossed |= x->feature == e->feature && e->low <= x->limit && x->limit <= e->high;
}

TEST(rules_compare_with_no_threshold_that_no_edge_crosses) {
    struct coverage *all =
        scratch(2 * WEIR_LEN(edges) * WEIR_TRACE_STEPS * WEIR_STEP_COMPARISONS + 1, sizeof *all);
    struct weir_trace trace;
    unsigned uncrossed = 0;
    for (size_t i = 0; i < 2 * WEIR_LEN(edges); i++) {
        const struct edge *e = &edges[i / 2];
        struct weir_features f = features_at(e, i % 2 ? e->high : e->low);
        weir_judge(&f, &trace);
        for (const struct weir_step *step = trace.steps; step < trace.steps + trace.step_count; step++)
            for (unsigned k = 0; k < step->comparison_count; k++)
                add_coverage(all, e, &step->comparisons[k]);
    }
    assert_non_null(all->threshold);
    for (; all->threshold; all++) {
        uncrossed += !all->crossed;
        if (!all->crossed)
            print_message("no row in the table of edges crosses %s\n", all->threshold->name);
    }
    assert_int_equal(uncrossed, 0);
}
