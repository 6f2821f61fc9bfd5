/* Arrays that grow, away from the packet path. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Makes room for `needed` items. False without memory, which leaves the array as it was. */
#define WEIR_GROW(items, capacity, needed) weir_grow(&(items), &(capacity), (needed), sizeof *(items))

bool weir_grow(void *items, size_t *capacity, size_t needed, size_t size);
