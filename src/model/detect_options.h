/* The options of detection. */
#pragma once

#include <stdint.h>

#include "model/networks.h"
#include "model/service_list.h"

/* The lists are borrowed, and each may be NULL. */
struct weir_detect_options {
    double strictness; /* multiplies the floors: 1 is normal; with 0, only fixed limits raise incidents */
    double limit_pps, limit_bps; /* towards one host; 0 for none */
    double max_collateral;       /* the largest share of ordinary traffic that a discard may take */
    const struct weir_networks *networks, *ignored; /* --networks and --ignore */
    /* Each is `networks` if --network-settings gives any of those a sensitivity, or a limit. */
    const struct weir_networks *sensitivities, *limits;
    const struct weir_service_list *expected; /* --expected */
    bool samples_events;                      /* keep an event sample of each window, for a hub */
    int64_t window;                           /* whole seconds, as nanoseconds */
    int64_t interval, season;                 /* of forecasts, in nanoseconds; no season if 0 */
};

/* Between the words of --sensitivity and the strictness that they stand for. */
bool weir_sensitivity_parse(const char *text, double *strictness);
const char *weir_sensitivity_name(double strictness);

/* Whether floods and scans are looked for anywhere, apart from fixed limits. */
static inline bool weir_is_detecting(const struct weir_detect_options *o) {
    return o->strictness > 0 || (o->sensitivities && o->sensitivities->has_sensitivity_on);
}

/* That of the narrowest network that holds all of `victim`, or else the general one. */
double weir_flood_strictness(const struct weir_detect_options *o, struct weir_prefix victim);

/* That of the scanner's network, if it has its own; or else as for a flood on the target. */
double weir_scan_strictness(const struct weir_detect_options *o, struct weir_addr scanner,
                            struct weir_addr target);

struct weir_limits {
    double pps, bps; /* 0 for none */
};

struct weir_limits weir_limits_of_network(const struct weir_detect_options *o, struct weir_addr host);

/* The fixed limits towards a host. */
static inline struct weir_limits weir_limits_of(const struct weir_detect_options *o, struct weir_addr host) {
    return o->limits ? weir_limits_of_network(o, host) : (struct weir_limits){o->limit_pps, o->limit_bps};
}
