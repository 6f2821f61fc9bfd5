/* Measures a candidate's features, which detect/rules/features.h defines, and asks the rules for a verdict.
 */
#pragma once

#include "detect/context.h"

/* Fills in `f` as far as the rules need it. The outcome is never WEIR_NEEDS_SAMPLE. */
struct weir_verdict weir_measure_and_judge(const struct weir_detect_context *x,
                                           const struct weir_candidate *c, struct weir_features *f);
