/* How many bytes did one address or prefix send and receive, according to one stored summary? */
#pragma once

#include "analysis/stored_summary.h"
#include "sketch/traffic_cluster.h"

struct weir_prefix_traffic {
    struct weir_estimate
        bytes[2]; /* by enum weir_side: from the prefix, and to it; not widened for sampling */
    struct weir_sampling sampling;
};

/* The tables into which summaries are read, one after the other. */
struct weir_prefix_reader {
    struct weir_part_reader parts;
    struct weir_arena arena;
    void *prefixes, *top; /* the states of those analyses */
};

/* Close `r` even after a failure. */
int weir_prefix_reader_open(struct weir_prefix_reader *r, uint64_t seed, struct weir_err *err);
void weir_prefix_reader_close(struct weir_prefix_reader *r);

int weir_prefix_traffic_read(struct weir_prefix_reader *r, struct weir_cur blob, struct weir_prefix prefix,
                             struct weir_prefix_traffic *out, struct weir_err *err);

void weir_prefix_traffic_add(struct weir_prefix_traffic *sum, const struct weir_prefix_traffic *other);
