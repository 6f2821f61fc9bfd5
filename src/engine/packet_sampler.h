/*
 * Draws packets at random before the coalescer folds them, which loses their own sizes and flags. It takes
 * all packets of a slow link, and a steady number each second of a fast one. Only the gaps are drawn, so the
 * other packets cost nothing.
 */
#pragma once

#include "model/batch.h"
#include "model/packet_runs.h"

struct weir_packet_sampler {
    struct weir_random random;
    uint32_t capacity;          /* drawn packets in a batch; it draws half as many a second */
    int64_t second;             /* the current one */
    uint64_t seen, seen_before; /* records in that second so far, and in the one before */
    uint64_t skip;              /* records before the next one that is drawn */
    uint64_t one_in;            /* the mean gap from which `skip` was drawn */
};

void weir_packet_sampler_init(struct weir_packet_sampler *s, uint32_t capacity, uint64_t seed);

/* Adds some of the records, which have just gone into the batch, to its drawn packets. */
void weir_packet_sampler_draw(struct weir_packet_sampler *s, struct weir_batch *batch,
                              const struct weir_record *records, size_t n);

/* The same for the packets of a run. */
void weir_packet_sampler_draw_run(struct weir_packet_sampler *s, struct weir_batch *batch,
                                  const struct weir_packet_runs *runs, const struct weir_packet_run *run);
