/*
 * AMON's three detectors, on the source and destination arrays of one period's databrick. A flag is no
 * alarm: a popular server earns one in every period. Flags are reported, and cited by incidents.
 */
#pragma once

#include "base/arena.h"
#include "model/amon_signals.h"
#include "model/batch.h"

struct weir_amon;

/* NULL if the arena is exhausted. */
struct weir_amon *weir_amon_new(struct weir_arena *arena);
void weir_amon_add(struct weir_amon *a, const struct weir_batch *batch);

/* Ends a period. With `hold`, as during a flood, the smoothed estimates do not learn from it. */
void weir_amon_close(struct weir_amon *a, bool hold, struct weir_amon_signals *out);
