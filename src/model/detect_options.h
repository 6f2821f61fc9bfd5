/* The little that can be set. */
#pragma once

#include <stdint.h>

#include "model/networks.h"
#include "model/service_list.h"

struct weir_detect_options {
    double strictness;           /* multiplies every floor: 1 is normal, 0 judges no behaviour */
    double limit_pps, limit_bps; /* towards one host; 0 for none */
    const struct weir_networks *networks, *ignored; /* lent; may be NULL */
    const struct weir_service_list *expected;       /* the same */
    bool samples_events;                            /* keep one of each window, for a hub */
    int64_t window;                                 /* whole seconds, as nanoseconds */
    int64_t interval, season;                       /* of forecasts; no season if 0 */
};
