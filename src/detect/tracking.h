/* Takes a batch's records to the profiles and to conntrack, unless they are of a flood that bypasses them. */
#pragma once

#include "detect/detector_state.h"

void weir_detector_track(struct weir_detector *d, const struct weir_batch *batch);
