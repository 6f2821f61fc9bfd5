/* A closed window, serialised for a store and for upload to a hub. */
#pragma once

#include "store/sqlite/store.h"

/* Initialise to zeros. */
struct weir_stored_window {
    struct weir_point point;
    struct weir_wire blob;   /* the compressed summary */
    struct weir_wire events; /* for a hub, or empty: the event sample, then the window's incidents */
};

/*
 * Fills in the point and the blob, trimming `summary` on the way. `brief` is a report with the window's
 * edges, totals, losses and findings. Returns false if out of memory.
 */
bool weir_window_pack(struct weir_stored_window *w, struct weir_summary *summary,
                      const struct weir_report *brief);
void weir_window_free(struct weir_stored_window *w);
struct weir_point weir_window_point(const struct weir_report *brief);

/* Encodes the events for a hub. `sample` is the event sample that the detector wrote; its data is freed. */
void weir_window_add_events(struct weir_stored_window *w, struct weir_wire sample,
                            const struct weir_findings *findings);

/* Stores a window's summary. If `events` is not empty, also spools the window for upload. */
void weir_window_put(struct weir_store *s, const struct weir_point *point, struct weir_cur blob,
                     struct weir_cur events);

/* Points `sample` at the event sample in `events`. Returns a reader for weir_window_next_incident. */
struct weir_wire weir_window_open_events(struct weir_cur events, struct weir_cur *sample);

/* Reads the next incident. Returns false at the end, or if the data is damaged. */
bool weir_window_next_incident(struct weir_wire *reader, struct weir_incident *out);
