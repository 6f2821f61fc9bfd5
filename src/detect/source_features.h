/* Measures what a flood candidate's sources are like: how many, how spread, how well known, how persistent.
 */
#pragma once

#include "detect/context.h"

/* `profile` is the subject's, or NULL. The counters must have been measured. */
void weir_measure_sources(const struct weir_detect_context *x, const struct weir_candidate *c,
                          const struct weir_profile *profile, struct weir_features *f);
