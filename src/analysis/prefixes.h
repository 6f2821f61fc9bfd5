/* Access to the state of the prefixes analysis, for change detection. */
#pragma once

#include "sketch/cross_product.h"

/* Returns the cross product inside `state`, which weir_prefixes.create() made. */
struct weir_cross *weir_prefixes_cross(void *state);
