/*
 * Carries out the controls of a monitor or a hub, on the thread that owns its alerts and routes. All alerts
 * pass through `gate`.
 */
#pragma once

#include "output/bgp/routes.h"
#include "output/control/alert_gate.h"
#include "output/control/control_queue.h"
#include "output/notify/incident_events.h"

/* What is borrowed from the monitor or the hub. */
struct weir_controls_options {
    struct weir_incident_events *events;
    struct weir_routes *routes;
    struct weir_notices notices;
    weir_save_fn *save;
    void *save_context;
    weir_alert_fn *send, *log; /* to the notifier, and to standard output */
    void *alert_context;
};

struct weir_controls {
    struct weir_controls_options options;
    struct weir_control_state *state;
    struct weir_control_queue queue;
    struct weir_alert_gate gate;
    _Atomic enum weir_bgp_action bgp; /* --bgp; the owner sets it, also at each reload */
};

/* Close the controls also after a failure. Closing all zeros does nothing. */
int weir_controls_open(struct weir_controls *c, const struct weir_controls_options *options,
                       struct weir_err *err);
void weir_controls_close(struct weir_controls *c);

/* Call this once the state is restored, with the incidents that the earlier run left open. */
void weir_controls_resume(struct weir_controls *c, const struct weir_findings *open);

/* Whether weir_controls_update has anything to do. It is quick, and takes no lock. */
bool weir_controls_are_due(const struct weir_controls *c);

/*
 * Ends the silences whose time is up, and carries out the waiting control. `status` has the open incidents,
 * and `alert` all of an alert but its event and its incident. Returns 0, or the number to pass to
 * weir_control_queue_stored once all that was saved is in the store.
 */
uint64_t weir_controls_update(struct weir_controls *c, const struct weir_run_status *status,
                              struct weir_alert alert);
