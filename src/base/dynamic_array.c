#include "base/dynamic_array.h"

#include <stdlib.h>
#include <string.h>

bool weir_grow(void *items, size_t *capacity, size_t needed, size_t size) {
    void *array;
    if (needed <= *capacity)
        return true;
    memcpy(&array, items, sizeof array);
    array = reallocarray(array, needed + needed / 2 + 8, size);
    if (!array)
        return false;
    memcpy(items, &array, sizeof array);
    *capacity = needed + needed / 2 + 8;
    return true;
}
