/* The options that say which routes are announced, and to whom. */
#pragma once

#include "model/incident.h"

enum weir_bgp_action {
    WEIR_BGP_OFF,
    WEIR_BGP_BLACKHOLE,
    WEIR_BGP_FLOWSPEC,
};

/* The strings are borrowed, and must outlive the options. */
struct weir_bgp_options {
    enum weir_bgp_action action;
    bool dry_run;
    bool rate_limits; /* announce those too, not only discards */
    int64_t hold;     /* how long a route stays at least, in nanoseconds */
    const char *pipe, *answers, *community, *prefix;
    struct weir_addr next_hops[2]; /* IPv4, IPv6 */
    uint64_t max_routes;
    enum weir_confidence confidence; /* the lowest that gets a route or a ban */
};
