/*
 * Tells which packets begin a flow, in fixed memory. The first flows are kept as 64-bit hashes. Later ones go
 * into a Bloom filter, which can only show that a flow is new, and a cache, which can only show that it is
 * not.
 */
#pragma once

#include "base/arena.h"

enum weir_novelty {
    WEIR_FLOW_SEEN,
    WEIR_FLOW_NEW,
    WEIR_FLOW_UNSURE,
};

struct weir_flow_set {
    struct weir_arena arena;
    uint64_t *hashes, *bloom, *recent;
    size_t slots, count; /* of `hashes`; the others have a fixed share of `slots` words */
};

/* The set takes memory as it fills, up to `bytes`. Returns false without memory. */
bool weir_flow_set_open(struct weir_flow_set *s, size_t bytes);
void weir_flow_set_close(struct weir_flow_set *s);

void weir_flow_set_prefetch(const struct weir_flow_set *s, uint64_t hash);
enum weir_novelty weir_flow_set_add(struct weir_flow_set *s, uint64_t hash);
