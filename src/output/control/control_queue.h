/*
 * Hands controls, one at a time, from the HTTP threads to the thread that owns the alerts and the routes. The
 * sender waits until its control is both in force and in the store.
 */
#pragma once

#include <stdatomic.h>

#include "base/error.h"
#include "model/control.h"
#include "model/incident.h"
#include "os/lock.h"

/* A control that is understood, but cannot be carried out as things stand. */
#define WEIR_EREFUSED WEIR_EFORMAT

struct weir_control_request {
    struct weir_control control;
    struct weir_incident incident; /* the one that the control names, if any, as the sender found it */
};

/* Initialise to zeros, and set `lock`. */
struct weir_control_queue {
    struct weir_lock lock; /* guards the rest; `stage` may also be read without it */
    _Atomic enum weir_control_stage {
        WEIR_CONTROL_NONE,
        WEIR_CONTROL_WAITING,
        WEIR_CONTROL_TAKEN,
        WEIR_CONTROL_ANSWERED,
    } stage;
    struct weir_control_request request;
    struct weir_err answer;
    uint64_t taken, stored; /* the numbers of the last control that was taken, and of the last one stored */
    bool closed;
};

/*
 * Sends a request, waits, and updates it to what was carried out. WEIR_EIO means that it was not taken within
 * `seconds`, or is in force but not stored after as long again; the message says which.
 */
int weir_control_queue_send(struct weir_control_queue *q, struct weir_control_request *request,
                            double seconds, struct weir_err *err);

/* For the owner. Whether a request is waiting; this takes no lock. */
static inline bool weir_control_queue_is_waiting(const struct weir_control_queue *q) {
    return q->stage == WEIR_CONTROL_WAITING;
}

/* Returns the waiting request, or NULL. It is the caller's to change until weir_control_queue_answer. */
struct weir_control_request *weir_control_queue_take(struct weir_control_queue *q);

/* Answers the request that was taken; a status of WEIR_OK is success. Returns the request's number. */
uint64_t weir_control_queue_answer(struct weir_control_queue *q, const struct weir_err *answer);

/* From any thread: the controls up to `number` are in the store. */
void weir_control_queue_stored(void *queue, uint64_t number);

/* Refuses the waiting request, and all later ones. */
void weir_control_queue_close(struct weir_control_queue *q);
