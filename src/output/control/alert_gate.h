/* Passes each alert on to the targets and the log, as far as acknowledgements and silences allow. */
#pragma once

#include "output/control/control_state.h"
#include "output/notify/alert.h"

typedef void weir_alert_fn(void *context, const struct weir_alert *alert);

/* Initialise to zeros, and set the first four members. The owner frees `muted`. */
struct weir_alert_gate {
    struct weir_control_state *state;
    weir_alert_fn *send, *log;
    void *context;
    uint64_t *muted; /* the open incidents that a silence keeps from the targets */
    size_t muted_count, muted_capacity;
};

/*
 * An acknowledged incident does not escalate. One that comes under a silence closes at the targets, and opens
 * there again with its first event after the silence.
 */
void weir_alert_gate_pass(struct weir_alert_gate *g, const struct weir_alert *alert);

/* Takes note of an incident that an earlier run left open. */
void weir_alert_gate_inherit(struct weir_alert_gate *g, const struct weir_incident *incident);
