/* The status of a running weir as JSON, as Prometheus metrics and as text. */
#pragma once

#include <jansson.h>

#include "input/lists/labels.h"
#include "model/status.h"
#include "output/render/terminal.h"

/* Returns NULL if out of memory. */
json_t *weir_status_json(const struct weir_run_status *s, const struct weir_labels *labels);
json_t *weir_problem_json(const struct weir_problem *p);

void weir_status_metrics(const struct weir_run_status *s, FILE *out);

/* Prints one screen. `window` is the report on the last closed window, or NULL. */
void weir_status_text(const struct weir_run_status *s, const struct weir_report *window,
                      const struct weir_labels *labels, const struct weir_terminal *term);
