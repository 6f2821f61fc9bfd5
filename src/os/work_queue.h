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

/* Takes all the letters that wait, the oldest first. If it returns false, they come again in a while. */
typedef bool weir_work_fn(void *context, const struct weir_work_item *first);

struct weir_work_queue;

/* With `patient`, a sender waits for room while letters are being taken. NULL without memory. */
struct weir_work_queue *weir_work_queue_new(weir_work_fn *take, void *context, bool patient);

/* Hands over what is left, once. */
void weir_work_queue_close(struct weir_work_queue *m);

/* A copy of `head` and then `body`. False if more than `room` bytes wait already. */
bool weir_work_queue_add(struct weir_work_queue *m, int kind, struct weir_cur head, struct weir_cur body,
                         size_t room);

/* What is posted between holding and letting go is taken in one call. */
void weir_work_queue_hold(struct weir_work_queue *m, bool held);

/* Waits until all is taken, or taking it has failed. */
void weir_work_queue_drain(struct weir_work_queue *m);

#define WEIR_BYTES_OF(object) weir_cur_over((const uint8_t *)&(object), sizeof(object))
#define WEIR_NO_BYTES weir_cur_over((const uint8_t *)"", 0)

/* With its final zero. */
static inline struct weir_cur weir_bytes_of_text(const char *text) {
    return weir_cur_over((const uint8_t *)text, strlen(text) + 1);
}
