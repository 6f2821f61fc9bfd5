/*
 * Edges: every rule, sign and suppression, on both sides of each of its thresholds. The numbers are written
 * out, so that a threshold cannot move without a change to its test. test_rules.c fails if a row is missing.
 */
#pragma once

#include "detect/rules/verdict.h"

struct setting {
    size_t feature;
    double value;
};

/*
 * Starts from the traffic in edges.c, and moves one feature across a threshold. An outcome is one of:
 *
 *   many_sources             the rule that fires, with high confidence
 *   low:fleet                a rule fires, and this is the first suppression that lowers its confidence
 *   invited                  the suppression that holds it back; or "below_floor", or "no_rule"
 *   with:forged              a rule reaches its floor, and this sign is present; "without:" if it is not
 */
struct edge {
    const char *traffic; /* a flood's vector by name, or "scan" */
    size_t feature;
    double low, high;
    const char *at_low, *at_high;
    struct setting given[14]; /* other features that differ from the start; the last setting counts */
    const char *subject;      /* a flood's, if it is no IPv4 host */
    bool one_way, unknown_visibility, one_port, by_udp;
    enum weir_stage stage; /* WEIR_STAGE_INCIDENT or WEIR_STAGE_ENDING, if the edge lies there */
};

struct edge_table {
    const struct edge *rows;
    size_t count;
};

extern const struct edge_table flood_edges, sign_edges, scan_edges;

/* The rows of all three tables, by number. */
size_t edge_count(void);
const struct edge *edge_at(size_t number);

struct weir_features edge_features(const struct edge *e, double value);
void apply_setting(struct weir_features *f, struct setting s);

#define F(member) WEIR_FEATURE(member)
#define GIVEN(...) .given = {__VA_ARGS__}
#define SET(member, value)                                                                                   \
    { F(member), value }

#define SAMPLED SET(is_sampled, true)
#define NO_PAST SET(history, 0)
#define OWN_PAST SET(has_own_past, true), SET(size_distance, 0.4) /* sizes are neither usual nor unusual */
#define FEW SET(sources, 1), SET(population, 1)
#define ONE_SIZE SET(top_size_share, 1)
#define SMALL_ON_LINK SET(link_share, 0.01)
#define FROM_PORT(port) SET(top_src_port, port), SET(top_src_port_share, 1), SET(src_ports_share, 1)
#define FROM_SERVICE(port) FROM_PORT(port), SET(is_from_service, true)
#define TO_PORT(port) SET(top_dst_port, port), SET(top_dst_port_share, 1), SET(dst_ports_share, 1)
#define OLD_FLOWS SET(new_share, 0.01)
#define STREAMS OLD_FLOWS, TO_PORT(50000)
#define FAST_SOURCES SET(rate_per_source, 5000)
#define RETURNING SET(return_rate, 0.1), SET(returned_sources, 50), SET(returned_share, 0.5)
#define BOTS RETURNING, SET(return_rate, 2)
#define NO_DATA SET(data_per_open, 0), SET(packets_per_open, 4)
#define HELD_OPEN SET(closed_share, 0), SET(packets_per_open, 5), SET(reply_size, 60)
