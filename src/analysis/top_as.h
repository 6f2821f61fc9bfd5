/* Counting in the state of the top AS analysis, which engine/accounting.c does. */
#pragma once

#include "base/volume.h"
#include "sketch/traffic_cluster.h"

void weir_top_as_add(void *state, enum weir_side side, uint32_t as, struct weir_volume volume);
