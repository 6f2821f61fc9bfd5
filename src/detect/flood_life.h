/* An open flood from second to second: whether it goes on, and what is learnt when it ends. */
#pragma once

#include "detect/context.h"

/* Notes the last second's activity of every open flood, and closes those that are over. */
void weir_floods_update(struct weir_detect_context *x);

/* Learns nothing of its traffic, unless it was of low confidence. */
void weir_flood_close(struct weir_detect_context *x, struct weir_open_incident *o);

/* Closes a flood of low confidence, and takes its rate for the usual one from now on. */
void weir_flood_accept(struct weir_detect_context *x, struct weir_open_incident *o);

/* Removes a candidate that has raised no alert, and learns its traffic. */
void weir_flood_candidate_expire(struct weir_detect_context *x, struct weir_candidate *c);
