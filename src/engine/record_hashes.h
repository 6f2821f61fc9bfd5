/* The hashes and bins of a batch's records. */
#pragma once

#include "model/batch.h"
#include "model/networks.h"

enum {
    WEIR_HASHED_AT_ONCE = 64 /* records: few enough to stay in the first-level cache */
};

/* Sets them for up to that many records from `from` on. `networks` is NULL unless some have bins. */
void weir_batch_hash(const struct weir_batch *batch, size_t from, size_t n, uint64_t seed,
                     const struct weir_networks *networks);
