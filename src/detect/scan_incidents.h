/* Judges scan candidates, and opens and closes their incidents: one for each scanner. */
#pragma once

#include "detect/context.h"

/* Call this after each second. */
void weir_scans_judge(struct weir_detect_context *x);
void weir_scan_close(struct weir_detect_context *x, struct weir_open_incident *o);
