/* A window on its way into a store. */
#pragma once

#include "store/sqlite/store.h"

/* Starts as zeros. */
struct weir_stored_window {
    struct weir_point point;
    struct weir_wire blob;
    struct weir_wire digest; /* for a hub, or empty: the detector's, then the window's incidents */
};

/* `glance` has the window's edges, totals, losses and findings. The summary is trimmed. False without memory.
 */
bool weir_window_take(struct weir_stored_window *w, struct weir_summary *summary,
                      const struct weir_report *glance);
void weir_window_free(struct weir_stored_window *w);
struct weir_point weir_window_point(const struct weir_report *glance);

/* Takes over `notes`, as the detector wrote them. */
void weir_window_add_events(struct weir_stored_window *w, struct weir_wire notes,
                            const struct weir_findings *findings);

/* With its digest, it also goes into the spool. */
void weir_window_put(struct weir_store *s, const struct weir_point *point, struct weir_cur blob,
                     struct weir_cur digest);

/* Returns the wire to read the incidents from. */
struct weir_wire weir_window_open_events(struct weir_cur digest, struct weir_cur *notes);
bool weir_window_next_incident(struct weir_wire *digest, struct weir_incident *out);
