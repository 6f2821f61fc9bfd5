/* One table of the report as CSV (RFC 4180, with plain line feeds). */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "report/report.h"

/* For messages and help. */
#define WEIR_CSV_TABLES                                                                                      \
    "incidents, totals, top, prefixes, changes, spreaders, services, exporters or matrix, or a part such "   \
    "as "                                                                                                    \
    "top.src.bytes"

bool weir_csv_table_exists(const char *table);
void weir_report_csv(const struct weir_report *report, const char *table, FILE *out);
