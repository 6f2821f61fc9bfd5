/* Looks for the symptoms that a run's status shows: those of the store, the targets and a hub's sensors. */
#pragma once

#include "health/problem_table.h"
#include "model/status.h"

/* Initialise to zeros. */
struct weir_status_checks {
    uint64_t lost; /* windows, flows and writes that the store had lost at the last check */
};

void weir_status_checks_run(struct weir_status_checks *c, const struct weir_run_status *s,
                            struct weir_problem_table *problems);
