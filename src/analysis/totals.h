/* Access to the state of the totals analysis. */
#pragma once

#include "base/wire_format.h"
#include "model/sampling_error.h"

struct weir_volume weir_totals_volume(const void *state);

/* Reads a stored part only as far as its sampling. The distinct counters that follow are slow to read. */
struct weir_sampling weir_totals_read_sampling(struct weir_wire *w);
