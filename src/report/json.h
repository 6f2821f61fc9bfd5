/* The report as JSON. docs/output.md describes the fields, which scripts rely on. */
#pragma once

#include <stdio.h>

#include "report/report.h"

/* One object on one line. Returns WEIR_OK or WEIR_ENOMEM; write errors show in `out`. */
int weir_report_json(const struct weir_report *report, FILE *out);
