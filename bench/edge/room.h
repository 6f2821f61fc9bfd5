/* The simulator cannot go on without memory. */
#pragma once

#include <err.h>
#include <stdlib.h>

#include "base/dynamic_array.h"

#define MAKE_ROOM(items, capacity, needed)                                                                   \
    do {                                                                                                     \
        if ((needed) > (capacity) && !WEIR_GROW(items, capacity, needed))                                    \
            errx(EXIT_FAILURE, "out of memory");                                                             \
    } while (0)
