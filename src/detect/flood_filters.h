/* Keeps the filters of open floods up to date: they follow an attack that changes, and otherwise stay as they
 * are. */
#pragma once

#include "detect/context.h"

/* Call it each time that candidates have been judged. */
void weir_flood_filters_update(struct weir_detect_context *x);

/* Chooses the filters for the whole of a flood that has ended, where until now they were for its latest
 * seconds. */
void weir_flood_filters_conclude(struct weir_detect_context *x, struct weir_open_incident *o);
