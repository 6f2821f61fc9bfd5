/* Turns an open incident's candidates into what people read: its name, figures, evidence and filters. */
#pragma once

#include "detect/context.h"

/* Whether a flood's main vector is one that its victim answers, going by its name. */
bool weir_flood_is_answered(const struct weir_incident *incident);

/* Brings all of `o->incident` but its rates up to date, and sorts the main vector to the front. */
void weir_incident_describe(const struct weir_detect_context *x, struct weir_open_incident *o);
