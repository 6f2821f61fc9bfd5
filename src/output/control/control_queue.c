#include "output/control/control_queue.h"

/* With the lock held: waits for a change. Returns false once `deadline` has passed or the queue is closed. */
static bool wait_while_open(struct weir_control_queue *q, double deadline) {
    if (q->closed || weir_time_monotonic() >= deadline)
        return false;
    weir_lock_wait(&q->lock, deadline);
    return true;
}

static void set_stage(struct weir_control_queue *q, enum weir_control_stage stage) {
    q->stage = stage;
    weir_lock_notify(&q->lock);
}

/* With the lock held. Returns true once the request is answered, or false if it was not taken in time. */
static bool hand_over(struct weir_control_queue *q, const struct weir_control_request *request,
                      double deadline) {
    while (q->stage != WEIR_CONTROL_NONE)
        if (!wait_while_open(q, deadline))
            return false;
    q->request = *request;
    set_stage(q, WEIR_CONTROL_WAITING);
    while (q->stage == WEIR_CONTROL_WAITING)
        if (!wait_while_open(q, deadline)) {
            set_stage(q, WEIR_CONTROL_NONE);
            return false;
        }
    while (q->stage == WEIR_CONTROL_TAKEN)
        weir_lock_wait(&q->lock, weir_time_monotonic() + 1);
    return true;
}

static int send_locked(struct weir_control_queue *q, struct weir_control_request *request, double seconds,
                       struct weir_err *err) {
    if (!hand_over(q, request, weir_time_monotonic() + seconds))
        return q->closed ? weir_err_set(err, WEIR_EREFUSED,
                                        "nothing was done, as weir has stopped watching the traffic")
                         : weir_err_set(err, WEIR_EIO, "nothing was done, as weir is busy; try again");
    uint64_t number = q->taken;
    set_stage(q, WEIR_CONTROL_NONE);
    if (q->answer.status != WEIR_OK) {
        *err = q->answer;
        return err->status;
    }
    *request = q->request;
    for (double deadline = weir_time_monotonic() + seconds; q->stored < number;) {
        if (weir_time_monotonic() >= deadline)
            return weir_err_set(err, WEIR_EIO,
                                "this is in force, but a restart may undo it: the store cannot be written");
        weir_lock_wait(&q->lock, deadline);
    }
    return WEIR_OK;
}

int weir_control_queue_send(struct weir_control_queue *q, struct weir_control_request *request,
                            double seconds, struct weir_err *err) {
    weir_lock_acquire(&q->lock);
    int rc = send_locked(q, request, seconds, err);
    weir_lock_release(&q->lock);
    return rc;
}

struct weir_control_request *weir_control_queue_take(struct weir_control_queue *q) {
    weir_lock_acquire(&q->lock);
    bool is_waiting = q->stage == WEIR_CONTROL_WAITING && !q->closed;
    if (is_waiting) {
        q->taken++;
        set_stage(q, WEIR_CONTROL_TAKEN);
    }
    weir_lock_release(&q->lock);
    return is_waiting ? &q->request : NULL;
}

uint64_t weir_control_queue_answer(struct weir_control_queue *q, const struct weir_err *answer) {
    weir_lock_acquire(&q->lock);
    uint64_t number = q->taken;
    q->answer = *answer;
    set_stage(q, WEIR_CONTROL_ANSWERED);
    weir_lock_release(&q->lock);
    return number;
}

void weir_control_queue_stored(void *queue, uint64_t number) {
    struct weir_control_queue *q = queue;
    weir_lock_acquire(&q->lock);
    q->stored = WEIR_MAX(q->stored, number);
    weir_lock_notify(&q->lock);
    weir_lock_release(&q->lock);
}

void weir_control_queue_close(struct weir_control_queue *q) {
    weir_lock_acquire(&q->lock);
    q->closed = true;
    weir_lock_notify(&q->lock);
    weir_lock_release(&q->lock);
}
