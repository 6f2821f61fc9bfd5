/* Incidents, changes and AMON's flags as JSON. Each returns NULL if out of memory. `labels` may be NULL. */
#pragma once

#include <jansson.h>

#include "input/lists/labels.h"
#include "model/report.h"

json_t *weir_incident_json(const struct weir_incident *incident, const struct weir_labels *labels);
json_t *weir_changes_json(const struct weir_findings *findings, const struct weir_labels *labels);
json_t *weir_signals_json(const struct weir_amon_signals *signals);
