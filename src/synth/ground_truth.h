/* The exact answers for a synthetic capture, found by keeping and sorting every flow, without any sketch. */
#pragma once

#include <stdio.h>

#include "synth/plan.h"

/* Initialise to zeros. Takes 64 bytes of memory for each flow. */
struct weir_truth {
    struct weir_true_flow *flows;
    size_t count, capacity;
};

/* A weir_session_fn that adds a session's flows to the struct weir_truth at `truth`. */
int weir_truth_add(void *truth, const struct weir_session *session);

/* Writes the answers as JSON. Returns WEIR_OK or WEIR_ENOMEM; check ferror(out) for write errors. */
int weir_truth_write(struct weir_truth *t, const struct weir_plan *plan, FILE *out);
void weir_truth_free(struct weir_truth *t);

/* As weir_truth_write, but writes only the incidents, which come from the plan and need no flows. */
int weir_truth_write_labels(const struct weir_plan *plan, FILE *out);
