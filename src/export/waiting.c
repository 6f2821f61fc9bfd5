#include "export/waiting.h"

#include <stdlib.h>

bool weir_waiting_add(struct weir_waiting *w, const struct weir_message *m, uint16_t id,
                      struct weir_cur set) {
    struct weir_held *held = malloc(sizeof *held + set.left);
    if (!held)
        return false;
    *held = (struct weir_held){NULL, *m, id, set.left};
    memcpy(held->data, set.at, set.left);
    *(w->last ? &w->last->next : &w->first) = held;
    w->last = held;
    w->bytes += sizeof *held + held->size;
    m->peer->row.waiting++;
    return true;
}

struct weir_held *weir_waiting_take(struct weir_waiting *w, struct weir_held *before) {
    struct weir_held **link = before ? &before->next : &w->first, *held = *link;
    *link = held->next;
    w->last = w->last == held ? before : w->last;
    w->bytes -= sizeof *held + held->size;
    held->message.peer->row.waiting--;
    return held;
}
