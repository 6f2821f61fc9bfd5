/* Turns the incidents of each second into events: one at the start, a few as they grow, one at the end. */
#pragma once

#include "model/report.h"
#include "output/notify/alert.h"

/* All zeros is an empty one. Free `items` afterwards. */
struct weir_incident_events {
    struct weir_tracked_incident *items;
    size_t count, capacity;
};

typedef void weir_event_fn(void *context, enum weir_event event, const struct weir_incident *incident);

/* Ends come last, so that what takes an incident over is in place before that is undone. */
void weir_incident_events_update(struct weir_incident_events *t, const struct weir_findings *findings,
                                 int64_t now, weir_event_fn *tell, void *context);

/* Takes one whose start was told by an earlier run. */
void weir_incident_events_inherit(struct weir_incident_events *t, const struct weir_incident *incident);
