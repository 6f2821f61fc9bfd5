/*
 * The text of ExaBGP's commands. A route is "route ..." or "flow route ...". Its announcement is the user's
 * --bgp-prefix, the word "announce", and the route.
 */
#pragma once

#include "mitigate/filter_syntax.h"
#include "output/bgp/options.h"

enum {
    WEIR_BGP_COMMAND_TEXT = WEIR_FILTER_RULE_TEXT + 128
};

/* Each returns `out`. */
char *weir_bgp_blackhole(const struct weir_bgp_options *o, struct weir_prefix host,
                         char out[WEIR_FILTER_RULE_TEXT]);
char *weir_bgp_announcement(const struct weir_bgp_options *o, const char *route,
                            char out[WEIR_BGP_COMMAND_TEXT]);
char *weir_bgp_withdrawal(const char *announcement, char out[WEIR_BGP_COMMAND_TEXT]);

/*
 * A hash of the NLRI of a route or an announcement: the prefix of a blackhole, or the match of a FlowSpec
 * route. To BGP, routes with the same NLRI are one route, whatever their action, next hop or community.
 */
uint64_t weir_bgp_nlri(const char *text);

/* A hash of the words before "announce", which choose the peers. */
uint64_t weir_bgp_peers(const char *announcement);

/* Reads the host from the announcement of a blackhole. False for any other text. */
bool weir_bgp_parse_blackhole(const char *announcement, struct weir_prefix *host);
