/* What sampling adds to the uncertainty of a report. */
#pragma once

#include "base/estimate.h"
#include "model/record.h"

/* All zeros means that nothing was sampled. */
struct weir_sampling {
    uint32_t rate; /* the largest sampling rate seen */
    /* In both arrays, index 0 is for bytes and index 1 for packets. */
    double unit[2];     /* the most unseen traffic that one sample stands for */
    double variance[2]; /* an upper bound on the variance of the total */
};

/* Adds the uncertainty of one sampled record. */
void weir_sampling_add(struct weir_sampling *s, const struct weir_record *r);
void weir_sampling_merge(struct weir_sampling *s, const struct weir_sampling *other);

/* The sampling by which `samples` packets stand for `packets`, taken to be at one rate. It says nothing of
 * bytes. */
struct weir_sampling weir_sampling_of_packets(uint64_t packets, uint64_t samples);

/* Returns `s` for amounts that are no part of its total, so that the total's variance does not limit theirs.
 */
struct weir_sampling weir_sampling_uncapped(struct weir_sampling s);

/*
 * Returns `e`, an amount of bytes or of packets, with its bounds widened by 4.5 standard deviations, and by
 * more where the samples are few.
 */
struct weir_estimate weir_sampling_widen(const struct weir_sampling *s, struct weir_estimate e, bool packets);
