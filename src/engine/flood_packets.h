/* Finds the flood packets of a batch, which model/batch.h describes, and moves them to its end. */
#pragma once

#include "model/batch.h"
#include "model/networks.h"

/*
 * Sets `batch->flood`. If the batch looks like a flood, it also sets the hashes and bins, in the same pass
 * over the records, and returns true. `networks` is NULL unless some have bins.
 */
bool weir_flood_packets_find(struct weir_batch *batch, uint64_t seed, const struct weir_networks *networks);
