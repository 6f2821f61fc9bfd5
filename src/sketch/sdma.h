/*
 * Superpoints by SDMA with early removal (Cheng and Gong): hosts with many distinct labels, where a label is
 * a peer, say, together with its host.
 *
 * A host is admitted by a sampled label and counts every label from then on. When a table fills, a sweep
 * removes the hosts with the fewest. We depart from the paper in two ways, so that counts are exact while
 * they fit and merge as true unions:
 * - Labels are kept in a set, not a Bloom filter. A sweep moves those of wide hosts into a multiresolution
 *   bitmap each, with a standard error of 2.5%.
 * - Every label is sampled until sweeps find little but one-label hosts, as in a spoofed flood. The rate
 *   then halves, down to 1/8.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/addr.h"
#include "base/arena.h"
#include "base/estimate.h"
#include "base/wire_format.h"

struct weir_sdma;

/* About 48 bytes per host, 20 per label and 2,304 per bitmap. At least 1,024, 1,024 and 8. */
struct weir_sdma_size {
    uint32_t hosts, labels, bitmaps;
};

struct weir_sdma *weir_sdma_new(struct weir_arena *arena, struct weir_sdma_size size);
void weir_sdma_reset(struct weir_sdma *s);

/* Fixes the share of labels that admit a host, as the paper does. */
void weir_sdma_sample(struct weir_sdma *s, double share);
double weir_sdma_sampling(const struct weir_sdma *s);
uint32_t weir_sdma_hosts(const struct weir_sdma *s);

struct weir_sdma_input {
    uint64_t host_hash, label_hash;
    const struct weir_addr *host;
};

void weir_sdma_add(struct weir_sdma *s, const struct weir_sdma_input *sightings, size_t n);

/* Both must have used one hash. */
void weir_sdma_merge(struct weir_sdma *s, const struct weir_sdma *other);

/* If it holds more than `whole`, removes the narrowest hosts until half of that is left. */
void weir_sdma_trim(struct weir_sdma *s, struct weir_sdma_size whole);

/* What is read must fit. */
void weir_sdma_wire(struct weir_sdma *s, struct weir_wire *w);

struct weir_superpoint {
    struct weir_addr host;
    struct weir_estimate labels;
};

/* Walks the hosts in no order: start with *cursor = 0. False after the last. */
bool weir_sdma_next(const struct weir_sdma *s, size_t *cursor, struct weir_superpoint *out);

/* The paper's F_effective: a host with more labels than this is held, but for one chance in a million. */
uint64_t weir_sdma_untracked(const struct weir_sdma *s);

/* The share of it that is in use; 1 once it has had to forget. */
double weir_sdma_fill(const struct weir_sdma *s);
