/* An open incident's peak and time series. */
#pragma once

#include "detect/context.h"

/* Call this once a second. */
void weir_incident_update_rates(const struct weir_detect_context *x, struct weir_open_incident *o);
