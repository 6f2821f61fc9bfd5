/* An incident's evidence: which tests fired, in plain words, with what was observed and what was expected. */
#pragma once

#include "detect/incident_table.h"
#include "model/detect_options.h"

/* Replaces the evidence in `o->incident`. The main vector must be the first. */
void weir_write_evidence(struct weir_open_incident *o, const struct weir_detect_options *options);
