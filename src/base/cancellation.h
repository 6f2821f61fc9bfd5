/* A way for long work to ask whether its result is still wanted. */
#pragma once

#include <stdbool.h>

/* All zeros is never cancelled. Any thread may call `is_requested`, and once it is true it stays so. */
struct weir_cancellation {
    bool (*is_requested)(void *context);
    void *context;
};

static inline bool weir_is_cancelled(struct weir_cancellation c) {
    return c.is_requested && c.is_requested(c.context);
}
