/* The little that can be set. All zeros but `strictness` is the default. */
#pragma once

#include <stdint.h>

#include "base/networks.h"

struct weir_detect_options {
    double strictness;           /* multiplies every floor: 1 is normal, 0 judges no behaviour */
    double limit_pps, limit_bps; /* towards one host; 0 for none */
    const struct weir_networks *networks, *ignored; /* lent; may be NULL */
    int64_t interval, season;                       /* of forecasts; no season if 0 */
};
