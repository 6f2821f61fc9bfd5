/* The exact answers for a synthetic capture, by keeping every flow and sorting. It shares no sketch. */
#pragma once

#include <stdio.h>

#include "synth/plan.h"

/* Starts as zeros. It takes 64 bytes a flow. */
struct weir_truth {
    struct weir_true_flow *flows;
    size_t count, capacity;
};

/* A weir_session_fn. */
int weir_truth_add(void *truth, const struct weir_session *session);

/* As JSON. Returns WEIR_OK or WEIR_ENOMEM; write errors show in `out`. */
int weir_truth_write(struct weir_truth *t, const struct weir_plan *plan, FILE *out);
void weir_truth_free(struct weir_truth *t);

/* The incidents alone, which take no counting. */
int weir_truth_write_labels(const struct weir_plan *plan, FILE *out);
