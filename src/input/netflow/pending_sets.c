#include "input/netflow/pending_sets.h"

#include <stdlib.h>

bool weir_pending_sets_add(struct weir_pending_sets *w, const struct weir_message *m, uint16_t id,
                           struct weir_cur set) {
    struct weir_pending_set *held = malloc(sizeof *held + set.left);
    if (!held)
        return false;
    *held = (struct weir_pending_set){NULL, *m, id, set.left};
    memcpy(held->data, set.at, set.left);
    *(w->last ? &w->last->next : &w->first) = held;
    w->last = held;
    w->bytes += sizeof *held + held->size;
    m->peer->row.waiting++;
    return true;
}

struct weir_pending_set *weir_pending_sets_take(struct weir_pending_sets *w,
                                                struct weir_pending_set *before) {
    struct weir_pending_set **link = before ? &before->next : &w->first, *held = *link;
    *link = held->next;
    w->last = w->last == held ? before : w->last;
    w->bytes -= sizeof *held + held->size;
    held->message.peer->row.waiting--;
    return held;
}
