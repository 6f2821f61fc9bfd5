/* Judges the flood candidates, and opens, joins and merges their incidents. */
#pragma once

#include "detect/context.h"

/* Call this once a second. */
void weir_floods_judge(struct weir_detect_context *x);
