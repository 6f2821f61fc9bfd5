/*
 * Judges flood candidates, and opens, widens and closes their incidents: one incident for each event, however
 * many vectors and addresses it takes in.
 */
#pragma once

#include "detect/context.h"

/* Call this after each second. */
void weir_floods_judge(struct weir_detect_context *x);
void weir_flood_close(struct weir_detect_context *x, struct weir_open_incident *o);
