/*
 * Superpoints by SDMA with early removal (Cheng and Gong): hosts with many distinct labels. A label is what
 * is counted, such as a peer, hashed together with its host.
 *
 * A sampled label admits its host, and from then on all labels of that host are counted. When a table fills,
 * a sweep removes the hosts with the fewest labels. We depart from the paper in two ways, so that counts are
 * exact while they fit and merge as true unions:
 * - Labels are kept in a set, not a Bloom filter. A sweep gives each host with many labels a multiresolution
 *   bitmap instead, with a standard error of 2.5%.
 * - Every label is sampled until sweeps find little but one-label hosts, as in a spoofed flood. The rate then
 *   halves, down to 1/8.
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

/* Capacities: at least 1,024 hosts (about 48 bytes each), 1,024 labels (20 bytes) and 8 bitmaps (2,304). */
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

void weir_sdma_add(struct weir_sdma *s, const struct weir_sdma_input *inputs, size_t n);

/* Adds `n` labels of one host, whose hashes lie `stride` bytes apart. */
void weir_sdma_add_labels(struct weir_sdma *s, struct weir_sdma_input host, const uint64_t *labels,
                          size_t stride, size_t n);

/* Whether a sweep has removed hosts, so that counts are no longer exact. */
bool weir_sdma_has_overflowed(const struct weir_sdma *s);

/* False only for a host that is not tracked. */
bool weir_sdma_may_track(const struct weir_sdma *s, uint64_t host_hash);

/* Declares that each host which is not tracked may have this many labels more than it is given. */
void weir_sdma_pass_over(struct weir_sdma *s, unsigned labels);

/* Both sketches must have used the same hash and seed. */
void weir_sdma_merge(struct weir_sdma *s, const struct weir_sdma *other);

/* If the sketch holds more than `limit`, removes the hosts with the fewest labels down to half of `limit`. */
void weir_sdma_trim(struct weir_sdma *s, struct weir_sdma_size limit);

/* Writes or reads the sketch. Reading fails if the data exceeds the capacities. */
void weir_sdma_wire(struct weir_sdma *s, struct weir_wire *w);

struct weir_superpoint {
    struct weir_addr host;
    struct weir_estimate labels;
};

/* Walks the hosts in no order: start with *cursor = 0. False after the last. */
bool weir_sdma_next(const struct weir_sdma *s, size_t *cursor, struct weir_superpoint *out);

/* The paper's F_effective: a host with more labels than this is tracked, except one time in a million. */
uint64_t weir_sdma_untracked(const struct weir_sdma *s);

/* The share of the capacity in use, from 0 to 1; 1 once counts are no longer exact. */
double weir_sdma_fill(const struct weir_sdma *s);
