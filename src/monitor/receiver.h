/*
 * The threads that read live traffic into the queues: one for each ring, or one for all ports. With
 * rings, one more reads the counters of the network cards.
 */
#pragma once

#include <stdatomic.h>

#include "base/string_list.h"
#include "input/capture/interface.h"
#include "input/capture/tcp_ports.h"
#include "input/capture/udp_port.h"
#include "input/files/input_options.h"
#include "input/lists/lists.h"
#include "model/status.h"
#include "monitor/incident_capture.h"
#include "monitor/input_drops.h"
#include "monitor/record_queue.h"
#include "monitor/run_queue.h"

struct weir_receiver_options {
    struct weir_string_list interfaces, ports;
    struct weir_interface_options nic;
};

/* Initialise it to zeros. */
struct weir_receiver {
    struct weir_rings rings;
    struct weir_udp_port ports[WEIR_INPUTS];
    size_t port_count;
    struct weir_tcp_ports *tcp; /* NULL without ports */
    bool has_tcp[WEIR_INPUTS];  /* for each port */
    struct weir_record_queue *queue;
    struct weir_run_queue *runs; /* takes nearly all packets in its place; NULL with ports */

    const struct weir_input_options *input; /* set it before weir_receiver_open() */

    /* Set these two, and `lists`, before weir_receiver_start(). */
    const struct weir_read_options *reading;
    struct weir_incident_capture *capture; /* may be NULL */

    struct weir_lock lock; /* guards the collector in `reading`, `lists` and `failure` */
    const struct weir_lists *lists;
    struct weir_err failure; /* the first error of any thread, which ends the run */

    /* The rest is private. */
    struct weir_receiver_thread *threads;
    size_t thread_count;
    atomic_size_t running; /* threads that have not ended */
    atomic_bool stopping;
    struct weir_input_drops drops[2 * WEIR_INPUTS]; /* of each interface, and then of each port */
    size_t interface_count;
    char drop_cause[400];
};

/* Runs weir_interface_check on every interface, which has no side effects. `filter` may be NULL. */
int weir_receiver_check(const struct weir_receiver_options *options, const char *filter,
                        const struct weir_notices *notices, struct weir_err *err);

/* Opens the sockets, but starts no thread. Close the receiver also after a failure. */
int weir_receiver_open(struct weir_receiver *r, const struct weir_receiver_options *options,
                       const struct weir_notices *notices, struct weir_err *err);

/* Opens the same ports for TCP. Where that fails it only warns, as UDP is what nearly all exporters use. */
void weir_receiver_listen(struct weir_receiver *r, const struct weir_notices *notices);
int weir_receiver_start(struct weir_receiver *r, struct weir_err *err);

/* Asks the threads to read what is left and end. Does not wait: returns true once all have ended. */
bool weir_receiver_stop(struct weir_receiver *r);
void weir_receiver_close(struct weir_receiver *r);

/* Writes the status of each interface or port to `out`, and returns their number. */
size_t weir_receiver_status(const struct weir_receiver *r, struct weir_input_status out[WEIR_INPUTS]);

/*
 * Names the input, the cause and the remedy of most drops since the last call, or else of the latest ones, in
 * words that can follow "as". Only one thread may call it.
 */
const char *weir_receiver_drop_cause(struct weir_receiver *r);
