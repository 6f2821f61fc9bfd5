/* A report's networks, interfaces and exporters as JSON. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "model/report.h"

json_t *weir_volume_json(struct weir_volume v);

/* Null if there is no figure. */
json_t *weir_p95_json(const struct weir_p95 *p95);

/* The bytes of the report that were counted with --networks, and by a weir that has accounts. */
json_t *weir_counted_json(const struct weir_report *r);

/* The first prefixes that have this name. `labels` may be NULL. */
json_t *weir_prefixes_json(const struct weir_labels *labels, const char *name);

/*
 * Writes the members networks, interfaces, exporter_traffic and directions, each after a comma. Returns false
 * without memory.
 */
bool weir_accounts_json(const struct weir_report *r, bool with_prefixes, FILE *out);
