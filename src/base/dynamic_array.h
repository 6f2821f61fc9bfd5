/* Growable arrays. Not for the packet path. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Makes room for `needed` items. Returns false if out of memory, and then leaves the array unchanged. */
#define WEIR_GROW(items, capacity, needed) weir_grow(&(items), &(capacity), (needed), sizeof *(items))

bool weir_grow(void *items, size_t *capacity, size_t needed, size_t size);
