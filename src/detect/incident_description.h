/* Turns an open incident's candidates into what people read: its name, figures, evidence and filters. */
#pragma once

#include "detect/context.h"

/* Brings the rest of `o->incident` up to date, and sorts the main vector to the front. */
void weir_incident_describe(const struct weir_detect_context *x, struct weir_open_incident *o);
