/* Plays a plan: its sampled packets, in time order. */
#pragma once

#include "plan.h"

/* Calls `deliver` for each packet up to the time `until` that passes the edge and is sampled. With
 * `warm_up`, they begin before second 0. */
void play(const struct plan *plan, bool warm_up, double until, void (*deliver)(void *, const struct packet *),
          void *context);
