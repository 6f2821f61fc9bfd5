/* What sampling adds to the uncertainty of a report. */
#pragma once

#include "base/estimate.h"
#include "model/record.h"

/* All zeros is none. */
struct weir_sampling {
    uint32_t rate; /* the largest */
    /* Each of these is for bytes, then packets. */
    double unit[2];     /* the most that one sample stands for */
    double variance[2]; /* of the totals, at most */
};

void weir_sampling_add(struct weir_sampling *s, const struct weir_record *r);
void weir_sampling_merge(struct weir_sampling *s, const struct weir_sampling *other);

/* Widens an amount of bytes, or of packets, by 4.5 standard deviations. */
struct weir_estimate weir_sampling_widen(const struct weir_sampling *s, struct weir_estimate e, bool packets);
