/* Access to the state of the prefixes analysis, for change detection and for queries of stored summaries. */
#pragma once

#include "sketch/cross_product.h"

/* Returns the cross product inside `state`, which weir_prefixes.create() made. */
struct weir_cross *weir_prefixes_cross(void *state);

/* Reads only the two tries of a stored part into `state`, and brings their sums up to date. */
void weir_prefixes_read_tries(void *state, struct weir_wire *w);
