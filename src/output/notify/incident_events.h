/*
 * Turns the incidents of each second into events: one at the start, a few as they grow, one at the end. An
 * incident that reopens starts over.
 */
#pragma once

#include "model/status.h"
#include "output/notify/alert.h"

/* The incidents being tracked. All zeros is an empty set. The owner frees `items`. */
struct weir_incident_events {
    struct weir_tracked_incident *items;
    size_t count, capacity;
    uint64_t suspected[WEIR_KINDS]; /* the WEIR_SUSPECTED events so far */
};

typedef void weir_event_fn(void *context, enum weir_event event, const struct weir_incident *incident);

/*
 * Compares `findings` with the last call's, and calls `emit` for each event. Closing events come last, so
 * that a target knows of a wider incident before those that it absorbs are closed.
 */
void weir_incident_events_update(struct weir_incident_events *t, const struct weir_findings *findings,
                                 int64_t now, weir_event_fn *emit, void *context);

/* After a reload: each open incident gets an event at the next update, WEIR_REVIEWED if no other. */
void weir_incident_events_review(struct weir_incident_events *t);

/*
 * Tracks an open incident whose opening was reported by an earlier run. It may be long over, so it is
 * reviewed only once its traffic is seen again.
 */
void weir_incident_events_inherit(struct weir_incident_events *t, const struct weir_incident *incident);
