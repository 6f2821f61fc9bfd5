/* Plays a plan, one packet at a time and in time order. One plan always gives the same packets. */
#pragma once

#include "synth/plan.h"

/* Told of each session when it, or the capture, ends. Returns WEIR_OK or WEIR_ENOMEM. */
typedef int weir_session_fn(void *context, const struct weir_session *session);

struct weir_generator;

/* `plan` must outlive it; `ended` may be NULL. NULL without memory. */
struct weir_generator *weir_generator_new(const struct weir_plan *plan, weir_session_fn *ended,
                                          void *context);
void weir_generator_free(struct weir_generator *g);

/* Returns 1, 0 at the end, or WEIR_ENOMEM. */
int weir_generator_next(struct weir_generator *g, struct weir_record *out);
