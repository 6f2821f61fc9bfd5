/* A thread with a bounded queue, for slow work that must not hold up the packet path. */
#pragma once

#include <stdalign.h>

#include "base/cursor.h"

struct weir_work_item {
    struct weir_work_item *next;
    int kind;
    size_t size;
    alignas(max_align_t) uint8_t data[];
};

/* Processes all queued items, oldest first. If it returns false, the items are retried 2 seconds later. */
typedef bool weir_work_fn(void *context, const struct weir_work_item *first);

struct weir_work_queue;

/*
 * Starts the thread; returns NULL on failure. With `blocking`, weir_work_queue_add waits for room, unless the
 * queue is held or the callback is failing.
 */
struct weir_work_queue *weir_work_queue_new(weir_work_fn *process, void *context, bool blocking);

/* Tries once to process the remaining items, stops the thread and frees the queue. Accepts NULL. */
void weir_work_queue_close(struct weir_work_queue *q);

/* Queues a copy of `head` followed by `body`. False if over `max_bytes` are queued, or if out of memory. */
bool weir_work_queue_add(struct weir_work_queue *q, int kind, struct weir_cur head, struct weir_cur body,
                         size_t max_bytes);

/* Pauses or resumes processing, so that the items added in between reach the callback in one call. */
void weir_work_queue_hold(struct weir_work_queue *q, bool held);

/* Waits until all items are processed, or the callback has failed. */
void weir_work_queue_drain(struct weir_work_queue *q);

#define WEIR_BYTES_OF(object) weir_cur_over((const uint8_t *)&(object), sizeof(object))
#define WEIR_NO_BYTES weir_cur_over((const uint8_t *)"", 0)

/* A cursor over `text`, including its terminating NUL. */
static inline struct weir_cur weir_bytes_of_text(const char *text) {
    return weir_cur_over((const uint8_t *)text, strlen(text) + 1);
}
