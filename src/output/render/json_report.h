/* The report as JSON. docs/output.md describes the fields, which scripts rely on. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "model/report.h"

/* One object on one line. Returns WEIR_OK or WEIR_ENOMEM; write errors show in `out`. */
int weir_report_json(const struct weir_report *report, FILE *out);

/* Writes a value and frees it. False if it is NULL, as it is without memory. */
bool weir_json_write(json_t *value, size_t flags, FILE *out);

/* NULL without memory. */
json_t *weir_input_json(const struct weir_input_counts *input);
json_t *weir_service_json(const struct weir_service *s, const struct weir_labels *labels);
json_t *weir_hours_json(const struct weir_hour *hours, size_t count);
