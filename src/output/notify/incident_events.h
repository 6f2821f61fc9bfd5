/* Turns the incidents of each second into events: one at the start, a few as they grow, one at the end. */
#pragma once

#include "model/report.h"
#include "output/notify/alert.h"

/* The incidents being tracked. All zeros is an empty set. The owner frees `items`. */
struct weir_incident_events {
    struct weir_tracked_incident *items;
    size_t count, capacity;
};

typedef void weir_event_fn(void *context, enum weir_event event, const struct weir_incident *incident);

/*
 * Compares `findings` with the last call's, and calls `emit` for each event. Closing events come last, so
 * that the route of a wider incident is in place before those of the incidents that it absorbs are withdrawn.
 */
void weir_incident_events_update(struct weir_incident_events *t, const struct weir_findings *findings,
                                 int64_t now, weir_event_fn *emit, void *context);

/* Tracks an open incident whose opening was reported by an earlier run. */
void weir_incident_events_inherit(struct weir_incident_events *t, const struct weir_incident *incident);
