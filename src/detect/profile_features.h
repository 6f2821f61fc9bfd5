/* Measures how all traffic of a flood candidate's subject has changed against its profile. */
#pragma once

#include "detect/context.h"

/* Its new conversations, which are among the counters. */
void weir_measure_opens(const struct weir_detect_context *x, const struct weir_candidate *c,
                        const struct weir_profile *profile, struct weir_features *f);

/* The counters must have been measured. `profile` may be NULL. */
void weir_measure_profile(const struct weir_detect_context *x, const struct weir_candidate *c,
                          const struct weir_profile *profile, struct weir_features *f);

/* The same for the subject's answers, once the sources have been measured too. */
void weir_measure_answers(const struct weir_detect_context *x, const struct weir_candidate *c,
                          const struct weir_profile *profile, struct weir_features *f);
