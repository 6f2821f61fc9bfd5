/* A window on its way into a store. */
#pragma once

#include "store/store.h"

/* Free `blob.data` afterwards. */
struct weir_stored_window {
    struct weir_point point;
    struct weir_wire blob;
};

/* `glance` has the window's edges, totals, losses and findings. The summary is trimmed. False without memory.
 */
bool weir_window_take(struct weir_stored_window *w, struct weir_summary *summary,
                      const struct weir_report *glance);
