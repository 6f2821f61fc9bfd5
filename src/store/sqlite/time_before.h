/* Chooses the stored time with which to compare a spike. */
#pragma once

#include "store/sqlite/history.h"

/*
 * `spike` has the start of the selected period, its volume and its covered time. Sets the times of `before`,
 * whose `sensor` must be set. It becomes empty if nothing is stored of the time before the spike.
 */
int weir_history_time_before(const struct weir_history *h, const struct weir_point *spike,
                             struct weir_span *before, struct weir_err *err);
