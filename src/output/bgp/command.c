#include "output/bgp/command.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "base/hash.h"

#define ANNOUNCE "announce "

_Static_assert(WEIR_BGP_COMMAND_TEXT < PIPE_BUF, "a pipe must take a command whole or not at all");

char *weir_bgp_blackhole(const struct weir_bgp_options *o, struct weir_prefix host,
                         char out[WEIR_FILTER_RULE_TEXT]) {
    char prefix[WEIR_ADDR_TEXT], next_hop[WEIR_ADDR_TEXT];
    snprintf(out, WEIR_FILTER_RULE_TEXT, "route %s next-hop %s community [ %s ]",
             weir_prefix_format(host, prefix),
             weir_addr_format(o->next_hops[!weir_addr_is_v4(host.addr)], next_hop), o->community);
    return out;
}

char *weir_bgp_announcement(const struct weir_bgp_options *o, const char *route,
                            char out[WEIR_BGP_COMMAND_TEXT]) {
    snprintf(out, WEIR_BGP_COMMAND_TEXT, "%s%s" ANNOUNCE "%s", o->prefix, *o->prefix ? " " : "", route);
    return out;
}

static size_t peers_length(const char *text) {
    const char *verb = strstr(text, ANNOUNCE);
    return verb ? (size_t)(verb - text) : 0;
}

static const char *route_of(const char *text) {
    const char *verb = strstr(text, ANNOUNCE);
    return verb ? verb + strlen(ANNOUNCE) : text;
}

char *weir_bgp_withdrawal(const char *announcement, char out[WEIR_BGP_COMMAND_TEXT]) {
    snprintf(out, WEIR_BGP_COMMAND_TEXT, "%.*swithdraw %s", (int)peers_length(announcement), announcement,
             route_of(announcement));
    return out;
}

uint64_t weir_bgp_nlri(const char *text) {
    const char *route = route_of(text), *end = strstr(route, " then {");
    end = end ? end : strstr(route, " next-hop ");
    return XXH3_64bits(route, end ? (size_t)(end - route) : strlen(route));
}

uint64_t weir_bgp_peers(const char *announcement) {
    return XXH3_64bits(announcement, peers_length(announcement));
}

bool weir_bgp_parse_blackhole(const char *announcement, struct weir_prefix *host) {
    char prefix[64];
    return sscanf(route_of(announcement), "route %63s", prefix) == 1 && weir_prefix_parse(prefix, host) &&
           weir_prefix_host_bits(*host) == 0;
}
