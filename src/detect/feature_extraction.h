/* Measures a candidate's features, which detect/rules/features.h defines, and asks the rules for a verdict.
 */
#pragma once

#include "detect/context.h"

/* Fills in `f` as far as the rules need it. The outcome is never WEIR_NEEDS_SAMPLE. */
struct weir_verdict weir_measure_and_judge(const struct weir_detect_context *x,
                                           const struct weir_candidate *c, struct weir_features *f);

/* Whether a flow comes from a host that its destination has talked to, has probed, or has asked by multicast.
 */
bool weir_flow_is_invited(const struct weir_detect_context *x, const struct weir_flow *flow);

/* Part divided by whole. Infinite if the whole is 0, so that it is below no threshold. */
double weir_share_of(uint64_t part, uint64_t whole);
