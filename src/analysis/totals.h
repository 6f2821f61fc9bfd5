/* Access to the state of the totals analysis. */
#pragma once

#include "base/volume.h"

struct weir_volume weir_totals_volume(const void *state);
