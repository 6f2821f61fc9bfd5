/* Controls and their state as JSON. docs/on-call.md describes the fields. Each returns NULL if out of memory.
 */
#pragma once

#include <jansson.h>

#include "output/bgp/route_status.h"
#include "output/control/control_state.h"

/* What is shown of the controls: their state, and a copy of the routes. */
struct weir_control_view {
    struct weir_control_state *state;
    struct weir_route_status *routes;
    size_t route_count;
};

/* The routes of one incident, or with 0 of all. */
json_t *weir_routes_json(const struct weir_control_view *view, uint64_t incident);

json_t *weir_control_json(const struct weir_control *control);

/* The functions below take the state's lock. */

/* Adds `acknowledged`, `silence` and `routes` to the JSON of `incident`, and returns that. */
json_t *weir_json_with_controls(json_t *object, const struct weir_incident *incident,
                                const struct weir_control_view *view);

json_t *weir_silences_json(struct weir_control_state *state);

/* The latest `limit` controls first. With an incident, only its own, and the silences that enclose its
 * subject. */
json_t *weir_history_json(struct weir_control_state *state, const struct weir_incident *incident,
                          size_t limit);
