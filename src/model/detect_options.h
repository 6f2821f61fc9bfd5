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
    const struct weir_service_list *expected;       /* --expected */
    bool samples_events;                            /* keep an event sample of each window, for a hub */
    int64_t window;                                 /* whole seconds, as nanoseconds */
    int64_t interval, season;                       /* of forecasts, in nanoseconds; no season if 0 */
};
