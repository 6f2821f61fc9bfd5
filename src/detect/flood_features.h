/* Measures the features of a flood candidate. */
#pragma once

#include "detect/context.h"

void weir_measure_flood_counters(const struct weir_detect_context *x, const struct weir_candidate *c,
                                 struct weir_features *f);

/* The features that floods share with scans must have been measured. */
void weir_measure_flood_sample(const struct weir_detect_context *x, const struct weir_candidate *c,
                               struct weir_features *f);

/* Whether a flow comes from a host that its destination has talked to, has probed, or has asked by multicast.
 */
bool weir_flow_is_invited(const struct weir_detect_context *x, const struct weir_flow *flow);
