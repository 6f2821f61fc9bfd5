/* One table of the report as CSV (RFC 4180, with plain line feeds). */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#include "model/report.h"

/* The names of the tables, for messages and help. */
#define WEIR_CSV_TABLES                                                                                      \
    "incidents, totals, networks, interfaces, exporter_traffic, top, prefixes, changes, spreaders, "         \
    "services, exporters or matrix, or a part such as top.src.bytes"

bool weir_csv_table_exists(const char *table);
bool weir_csv_table_has_accounts(const char *table);
void weir_report_csv(const struct weir_report *report, const char *table, FILE *out);

/*
 * Writes a comma, then a cell of user-supplied text, which may be NULL. The text is quoted where needed, and
 * guarded against being read as a formula by spreadsheets.
 */
void weir_csv_text(const char *text, FILE *out);

/* The same without the comma, for the first cell of a row. */
void weir_csv_first_text(const char *text, FILE *out);

/* The header for weir_csv_service, which writes the cells of one service without a line ending. */
#define WEIR_SERVICE_COLUMNS                                                                                 \
    "address,port,protocol,name,connections,clients,clients_low,clients_high,verified,first_seen,last_seen," \
    "network,bytes"
void weir_csv_service(const struct weir_service *s, const struct weir_labels *labels, FILE *out);
