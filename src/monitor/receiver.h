/* The threads that read live traffic into a queue: one for each ring, or one for all UDP ports. */
#pragma once

#include <stdatomic.h>

#include "base/string_list.h"
#include "input/capture/interface.h"
#include "input/capture/udp_port.h"
#include "input/files/input_options.h"
#include "input/lists/lists.h"
#include "model/status.h"
#include "monitor/incident_capture.h"
#include "monitor/record_queue.h"

struct weir_receiver_options {
    struct weir_string_list interfaces, ports;
    struct weir_nic_options nic;
};

/* Starts as zeros. */
struct weir_receiver {
    struct weir_rings rings;
    struct weir_port ports[WEIR_INPUTS];
    size_t port_count;
    struct weir_queue *queue;

    /* Set these before the start. */
    const struct weir_input_options *input;
    const struct weir_read_options *reading;
    struct weir_incident_capture *witness; /* may be NULL */

    struct weir_lock gate; /* guards the collector and these two */
    const struct weir_lists *lists;
    struct weir_err failure;

    /* The rest is private. */
    struct weir_worker *workers;
    size_t worker_count;
    atomic_size_t working;
    atomic_bool stopping;
};

/* Opens the sockets, and starts no thread. Close it either way. */
int weir_receiver_open(struct weir_receiver *in, const struct weir_receiver_options *options,
                       const struct weir_notices *notices, struct weir_err *err);
int weir_receiver_start(struct weir_receiver *in, struct weir_err *err);

/* Has the threads read what is left, and end. They are done when this returns true. */
bool weir_receiver_stop(struct weir_receiver *in);
void weir_receiver_close(struct weir_receiver *in);

/* One for each interface or port. */
size_t weir_receiver_status(const struct weir_receiver *in, struct weir_input_status out[WEIR_INPUTS]);
