#include "input/netflow/pending_sets.h"

#include <stdlib.h>

bool weir_pending_sets_add(struct weir_pending_sets *queue, const struct weir_message *m, uint16_t id,
                           struct weir_cur set) {
    struct weir_pending_set *pending = malloc(sizeof *pending + set.left);
    if (!pending)
        return false;
    *pending = (struct weir_pending_set){NULL, *m, id, set.left};
    memcpy(pending->data, set.at, set.left);
    *(queue->last ? &queue->last->next : &queue->first) = pending;
    queue->last = pending;
    queue->bytes += sizeof *pending + pending->size;
    m->exporter->stats.waiting++;
    return true;
}

struct weir_pending_set *weir_pending_sets_take(struct weir_pending_sets *queue,
                                                struct weir_pending_set *before) {
    struct weir_pending_set **link = before ? &before->next : &queue->first, *pending = *link;
    *link = pending->next;
    queue->last = queue->last == pending ? before : queue->last;
    queue->bytes -= sizeof *pending + pending->size;
    pending->message.exporter->stats.waiting--;
    return pending;
}
