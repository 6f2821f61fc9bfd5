#include "detect/ledger.h"

#include <stdlib.h>

#include "base/error.h"

struct weir_closed {
    struct weir_incident incident;
    bool in_this_window;
};

void weir_ledger_init(struct weir_ledger *l, struct weir_arena *arena, uint32_t floods, uint32_t scans,
                      uint32_t closed) {
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++) {
        struct weir_cases *open = &l->open[kind];
        open->capacity = kind == WEIR_FLOOD ? floods : scans;
        struct weir_case *all = weir_arena_alloc(arena, open->capacity, sizeof *all);
        open->items = weir_arena_alloc(arena, open->capacity, sizeof(struct weir_case *));
        for (uint32_t i = 0; open->items && i < open->capacity; i++)
            open->items[i] = &all[i];
    }
    l->closed = weir_arena_alloc(arena, closed, sizeof *l->closed);
    l->closed_capacity = closed;
}

struct weir_case *weir_ledger_open(struct weir_ledger *l, enum weir_kind kind, struct weir_prefix subject,
                                   int64_t now) {
    struct weir_cases *open = &l->open[kind];
    if (open->count == open->capacity)
        return NULL;
    struct weir_case *c = open->items[open->count++];
    uint64_t id = weir_hash_with(weir_hash_addr(subject.addr, subject.len << 8 | kind), (uint64_t)now) | 1;
    *c = (struct weir_case){
        .incident = {.id = id, .kind = kind, .subject = subject, .detected = now, .open = true}};
    for (struct weir_closed *old = l->closed; old < l->closed + l->closed_count; old++) {
        const struct weir_incident *i = &old->incident;
        if (i->open && i->kind == kind &&
            (weir_prefix_encloses(i->subject, subject) || weir_prefix_encloses(subject, i->subject))) {
            *c = (struct weir_case){*i, .earlier_start = i->start, .earlier_volume = i->volume};
            c->incident.subject = weir_prefix_common(subject, i->subject);
            *old = l->closed[--l->closed_count];
            break;
        }
    }
    return c;
}

/* What goes first when there is no room: those taken over, then scans, each by size. */
static bool matters_less(const struct weir_incident *a, const struct weir_incident *b) {
    if (!a->merged_into != !b->merged_into)
        return a->merged_into;
    return a->kind != b->kind ? a->kind == WEIR_SCAN : a->volume.packets < b->volume.packets;
}

static struct weir_closed *make_room(struct weir_ledger *l) {
    if (l->closed_count < l->closed_capacity)
        return &l->closed[l->closed_count++];
    struct weir_closed *least = l->closed;
    for (struct weir_closed *c = l->closed; c < l->closed + l->closed_count; c++)
        if (c->in_this_window != least->in_this_window ? least->in_this_window
                                                       : matters_less(&c->incident, &least->incident))
            least = c;
    l->omitted += !least->incident.merged_into;
    return least;
}

void weir_ledger_close(struct weir_ledger *l, struct weir_case *c) {
    struct weir_cases *open = &l->open[c->incident.kind];
    c->incident.open = false;
    *make_room(l) = (struct weir_closed){c->incident, true};
    uint32_t at = 0;
    while (open->items[at] != c)
        at++;
    open->items[at] = open->items[--open->count];
    open->items[open->count] = c;
}

void weir_ledger_inherit(struct weir_ledger *l, const struct weir_incident *incident) {
    *make_room(l) = (struct weir_closed){*incident, true};
}

void weir_ledger_disinherit(struct weir_ledger *l) {
    for (uint32_t i = 0; i < l->closed_count; i++)
        l->closed[i].incident.open = false;
}

int weir_ledger_list(const struct weir_ledger *l, bool this_window, struct weir_findings *out) {
    out->incidents =
        calloc(l->closed_count + l->open[0].count + l->open[1].count + 1, sizeof *out->incidents);
    if (!out->incidents)
        return WEIR_ENOMEM;
    for (const struct weir_closed *c = l->closed; c < l->closed + l->closed_count; c++)
        if (this_window ? c->in_this_window : !c->incident.merged_into)
            out->incidents[out->incident_count++] = c->incident;
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        for (uint32_t i = 0; i < l->open[kind].count; i++)
            out->incidents[out->incident_count++] = l->open[kind].items[i]->incident;
    qsort(out->incidents, out->incident_count, sizeof *out->incidents, weir_incident_compare);
    out->incidents_omitted = this_window ? 0 : l->omitted;
    return WEIR_OK;
}

void weir_ledger_next_window(struct weir_ledger *l) {
    for (uint32_t i = 0; i < l->closed_count; i++)
        l->closed[i].in_this_window = l->closed[i].incident.open;
}
