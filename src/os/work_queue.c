#include "os/work_queue.h"

#include <stdlib.h>

#include "base/timestamp.h"
#include "os/lock.h"

enum {
    RETRY_SECONDS = 2
};

struct weir_work_queue {
    weir_work_fn *process;
    void *context;
    bool blocking;
    pthread_t thread;

    struct weir_lock lock; /* guards the rest */
    struct weir_work_item *first, **end;
    size_t bytes; /* of the queued items and the items being processed */
    bool held, failing, closing;
};

/* Frees a list of items and returns the sum of their sizes in bytes. */
static size_t free_items(struct weir_work_item *items) {
    size_t bytes = 0;
    for (struct weir_work_item *next; items; items = next) {
        next = items->next;
        bytes += items->size;
        free(items);
    }
    return bytes;
}

/*
 * Passes all queued items to the callback, unlocking meanwhile. On failure they return to the queue's front.
 */
static void process_items(struct weir_work_queue *q) {
    struct weir_work_item *first = q->first, **end = q->end;
    q->first = NULL;
    q->end = &q->first;
    weir_lock_release(&q->lock);
    bool done = q->process(q->context, first);
    size_t bytes = done ? free_items(first) : 0;
    weir_lock_acquire(&q->lock);
    q->bytes -= bytes;
    q->failing = !done;
    if (!done) {
        q->end = q->first ? q->end : end;
        *end = q->first;
        q->first = first;
    }
    weir_lock_notify(&q->lock);
}

static void *run_worker(void *queue) {
    struct weir_work_queue *q = queue;
    weir_lock_acquire(&q->lock);
    for (double due = 0; !q->closing;) {
        double now = weir_time_monotonic();
        if (q->first && !q->held && now >= due) {
            process_items(q);
            due = q->failing ? weir_time_monotonic() + RETRY_SECONDS : 0;
        } else {
            weir_lock_wait(&q->lock, now < due ? due : now + 3600);
        }
    }
    if (q->first)
        process_items(q);
    weir_lock_release(&q->lock);
    return NULL;
}

struct weir_work_queue *weir_work_queue_new(weir_work_fn *process, void *context, bool blocking) {
    struct weir_work_queue *q = malloc(sizeof *q);
    if (!q)
        return NULL;
    *q = (struct weir_work_queue){.process = process,
                                  .context = context,
                                  .blocking = blocking,
                                  .lock = WEIR_LOCK_INIT,
                                  .end = &q->first};
    if (pthread_create(&q->thread, NULL, run_worker, q) == 0)
        return q;
    free(q);
    return NULL;
}

void weir_work_queue_close(struct weir_work_queue *q) {
    if (!q)
        return;
    weir_lock_acquire(&q->lock);
    q->closing = true;
    weir_lock_notify(&q->lock);
    weir_lock_release(&q->lock);
    pthread_join(q->thread, NULL);
    free_items(q->first);
    free(q);
}

bool weir_work_queue_add(struct weir_work_queue *q, int kind, struct weir_cur head, struct weir_cur body,
                         size_t max_bytes) {
    struct weir_work_item *item = malloc(sizeof *item + head.left + body.left);
    if (!item)
        return false;
    *item = (struct weir_work_item){NULL, kind, head.left + body.left};
    memcpy(item->data, head.at, head.left);
    if (body.left)
        memcpy(item->data + head.left, body.at, body.left);
    weir_lock_acquire(&q->lock);
    while (q->bytes > max_bytes && q->blocking && !q->failing && !q->held)
        weir_lock_wait(&q->lock, weir_time_monotonic() + 1);
    bool fits = q->bytes <= max_bytes;
    if (fits) {
        *q->end = item;
        q->end = &item->next;
        q->bytes += item->size;
        weir_lock_notify(&q->lock);
    }
    weir_lock_release(&q->lock);
    if (!fits)
        free(item);
    return fits;
}

void weir_work_queue_hold(struct weir_work_queue *q, bool held) {
    weir_lock_acquire(&q->lock);
    q->held = held;
    if (!held && q->first)
        weir_lock_notify(&q->lock);
    weir_lock_release(&q->lock);
}

void weir_work_queue_drain(struct weir_work_queue *q) {
    weir_lock_acquire(&q->lock);
    while (q->bytes > 0 && !q->failing)
        weir_lock_wait(&q->lock, weir_time_monotonic() + 1);
    weir_lock_release(&q->lock);
}
