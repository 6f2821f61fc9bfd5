/* The summary: all sketches of one period. Merging two gives the summary of both periods. */
#pragma once

#include "analysis/analysis.h"

enum {
    WEIR_ANALYSES = 8,
    WEIR_BATCH_ANALYSES = 6, /* the first ones, which have an update() */
};

/* All analyses, slowest first, which is the order in which idle threads pick them. */
extern const struct weir_analysis *const weir_analyses[WEIR_ANALYSES];

struct weir_summary {
    struct weir_summary_shape shape;
    void *parts[WEIR_ANALYSES]; /* the state of each of weir_analyses */
};

/* Returns the state of `analysis`, which must be one of weir_analyses. */
void *weir_summary_part(const struct weir_summary *s, const struct weir_analysis *analysis);

/* Returns WEIR_OK or WEIR_ENOMEM. In both cases, free the report before the summary changes. */
int weir_summary_report(struct weir_summary *s, const struct weir_report_options *options,
                        struct weir_report *out);
