#include "monitor/record_queue.h"

#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"

enum {
    WORTH_WAKING = WEIR_QUEUE_RECORDS / 4
};

struct weir_queue *weir_queue_new(void) {
    struct weir_queue *q = calloc(1, sizeof *q);
    if (q)
        q->gate = WEIR_LOCK_INIT;
    return q;
}

void weir_queue_add(struct weir_queue *q, const struct weir_record *records, size_t n,
                    struct weir_losses *losses) {
    weir_lock_acquire(&q->gate);
    weir_losses_add(&q->losses, losses, &(struct weir_losses){0});
    *losses = (struct weir_losses){0};
    for (size_t count; n > 0; records += count, n -= count) {
        size_t at = q->added % WEIR_QUEUE_RECORDS, before = q->added - q->taken;
        count = WEIR_MIN(n, WEIR_QUEUE_RECORDS - WEIR_MAX(at, before));
        memcpy(q->records + at, records, count * sizeof *records);
        q->added += count;
        if (count == 0)
            weir_lock_wait(&q->gate, weir_time_steady() + 1);
        else if (before < WORTH_WAKING && before + count >= WORTH_WAKING)
            weir_lock_notify(&q->gate);
    }
    weir_lock_release(&q->gate);
}

size_t weir_queue_peek(struct weir_queue *q, double seconds, struct weir_record **records) {
    weir_lock_acquire(&q->gate);
    if (q->added == q->taken) /* which keeps a quiet link within a few pages */
        q->added = q->taken = 0;
    if (seconds > 0 && q->added - q->taken < WORTH_WAKING)
        weir_lock_wait(&q->gate, weir_time_steady() + seconds);
    size_t at = q->taken % WEIR_QUEUE_RECORDS, count = WEIR_MIN(q->added - q->taken, WEIR_QUEUE_RECORDS - at);
    weir_lock_release(&q->gate);
    *records = q->records + at;
    return WEIR_MIN(count, WORTH_WAKING);
}

void weir_queue_consume(struct weir_queue *q, size_t n) {
    weir_lock_acquire(&q->gate);
    if (q->added - q->taken == WEIR_QUEUE_RECORDS)
        weir_lock_notify(&q->gate);
    q->taken += n;
    weir_lock_release(&q->gate);
}

struct weir_losses weir_queue_losses(struct weir_queue *q) {
    weir_lock_acquire(&q->gate);
    struct weir_losses losses = q->losses;
    weir_lock_release(&q->gate);
    return losses;
}

size_t weir_queue_length(struct weir_queue *q) {
    weir_lock_acquire(&q->gate);
    size_t length = q->added - q->taken;
    weir_lock_release(&q->gate);
    return length;
}
