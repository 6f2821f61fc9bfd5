/* The table of exporters, in each format. */
#pragma once

#include <jansson.h>

#include "model/report.h"
#include "output/render/terminal.h"

enum {
    WEIR_EXPORTER_NAME = WEIR_ADDR_TEXT + 32
};

/* Names an exporter for people, such as "192.0.2.1 IPFIX #256". Returns `out`. */
char *weir_exporter_name(const struct weir_exporter *e, char out[WEIR_EXPORTER_NAME]);

/* The format's name in JSON, CSV and metrics, such as "netflow9". */
const char *weir_export_format_key(enum weir_export_format format);
json_t *weir_exporter_json(const struct weir_exporter *e);
void weir_exporters_csv(const struct weir_report *r, FILE *out);
void weir_exporters_text(const struct weir_report *r, const struct weir_terminal *term);
