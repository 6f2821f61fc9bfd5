/* The threads that read live traffic into a queue: one for each ring, or one for all UDP ports. */
#pragma once

#include <stdatomic.h>

#include "base/words.h"
#include "capture/nic.h"
#include "capture/port.h"
#include "input/lists.h"
#include "input/reading.h"
#include "monitor/queue.h"
#include "monitor/witness.h"
#include "report/status.h"

struct weir_intake_options {
    struct weir_words interfaces, ports;
    struct weir_nic_options nic;
};

/* Starts as zeros. */
struct weir_intake {
    struct weir_rings rings;
    struct weir_port ports[WEIR_INPUTS];
    size_t port_count;
    struct weir_queue *queue;

    /* Set these before the start. */
    const struct weir_input_options *input;
    const struct weir_read_options *reading;
    struct weir_witness *witness; /* may be NULL */

    struct weir_gate gate; /* guards the collector and these two */
    const struct weir_lists *lists;
    struct weir_err failure;

    /* The rest is private. */
    struct weir_worker *workers;
    size_t worker_count;
    atomic_size_t working;
    atomic_bool stopping;
};

/* Opens the sockets, and starts no thread. Close it either way. */
int weir_intake_open(struct weir_intake *in, const struct weir_intake_options *options,
                     const struct weir_notices *notices, struct weir_err *err);
int weir_intake_start(struct weir_intake *in, struct weir_err *err);

/* Has the threads read what is left, and end. They are done when this returns true. */
bool weir_intake_stop(struct weir_intake *in);
void weir_intake_close(struct weir_intake *in);

/* One for each interface or port. */
size_t weir_intake_status(const struct weir_intake *in, struct weir_input_status out[WEIR_INPUTS]);
