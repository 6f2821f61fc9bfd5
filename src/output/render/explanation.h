/* Why an address or a prefix was, or was not, an incident: for --explain and /api/v1/explain. */
#pragma once

#include <jansson.h>

#include "detect/candidate_log.h"
#include "output/render/terminal.h"

/* NULL if out of memory. docs/output.md describes the fields. */
json_t *weir_explanation_json(const struct weir_explanation *e);

/* Prints the first `most` candidates, and those of the `incidents` that concern the target. */
void weir_explanation_text(const struct weir_explanation *e, const struct weir_incident *incidents,
                           size_t incident_count, size_t most, const struct weir_terminal *term);
