/* Completes a batch whose records are all there: their hashes, bins and reverses, and the flood packets. */
#pragma once

#include "model/batch.h"
#include "model/networks.h"

/* `networks` may be NULL. */
void weir_batch_seal(struct weir_batch *batch, uint64_t seed, const struct weir_networks *networks);
