/* The report as JSON. docs/output.md describes the fields, which scripts rely on. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "model/report.h"

/* Writes the report as one line. Returns WEIR_OK or WEIR_ENOMEM; check ferror(out) for write errors. */
int weir_report_json(const struct weir_report *report, FILE *out);

/* Writes `value` with extra Jansson `flags`, and releases it. False if `value` is NULL or memory runs out. */
bool weir_json_write(json_t *value, size_t flags, FILE *out);

/* Parts of the report that other outputs share. Each returns NULL if out of memory. */
json_t *weir_input_json(const struct weir_input_counts *input);
json_t *weir_service_json(const struct weir_service *s, const struct weir_labels *labels);
json_t *weir_hours_json(const struct weir_service_hour *hours, size_t count);
