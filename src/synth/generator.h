/* Generates a plan's packets one at a time, in time order. The same plan always gives the same packets. */
#pragma once

#include "synth/plan.h"

/* Called for each session when the session or the capture ends. Returns WEIR_OK or WEIR_ENOMEM. */
typedef int weir_session_fn(void *context, const struct weir_session *session);

struct weir_generator;

/* `plan` must outlive the generator; `ended` may be NULL. Returns NULL if memory runs out. */
struct weir_generator *weir_generator_new(const struct weir_plan *plan, weir_session_fn *ended,
                                          void *context);
void weir_generator_free(struct weir_generator *g);

/* Writes the next packet to `out` and returns 1. Returns 0 at the end of the capture, or WEIR_ENOMEM. */
int weir_generator_next(struct weir_generator *g, struct weir_record *out);
