/* Prometheus's text format. Names get the prefix "weir_". */
#pragma once

#include <stdint.h>
#include <stdio.h>

/* Writes a metric's HELP and TYPE lines. As Prometheus's convention has it, "_total" marks a counter. */
void weir_metric_header(FILE *out, const char *name, const char *help);

/* Writes one sample. `labels` is NULL, or names and values in turn, ended by NULL. */
void weir_metric_sample(FILE *out, const char *name, const char *const *labels, uint64_t value);

#define WEIR_METRIC_LABELS(...) ((const char *const[]){__VA_ARGS__, NULL})
