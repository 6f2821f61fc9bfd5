#include "detect/incident_table.h"

#include <stdlib.h>

#include "base/error.h"
#include "base/timestamp.h"

struct weir_closed_incident {
    struct weir_incident incident;
    bool in_this_window;
};

void weir_incident_table_init(struct weir_incident_table *t, struct weir_arena *arena, uint32_t floods,
                              uint32_t scans, uint32_t closed) {
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++) {
        struct weir_open_incidents *open = &t->open[kind];
        open->capacity = kind == WEIR_FLOOD ? floods : scans;
        struct weir_open_incident *all = weir_arena_alloc(arena, open->capacity, sizeof *all);
        open->items = weir_arena_alloc(arena, open->capacity, sizeof(struct weir_open_incident *));
        for (uint32_t i = 0; open->items && i < open->capacity; i++)
            open->items[i] = &all[i];
    }
    t->closed = weir_arena_alloc(arena, closed, sizeof *t->closed);
    t->closed_capacity = closed;
}

static bool has_room(const struct weir_open_incidents *open, enum weir_confidence confidence) {
    uint32_t low = 0;
    for (uint32_t i = 0; i < open->count; i++)
        low += open->items[i]->incident.confidence == WEIR_LOW_CONFIDENCE;
    return open->count < open->capacity && (confidence == WEIR_HIGH_CONFIDENCE || low < open->capacity / 2);
}

/* A flood on one host does not reopen a far wider incident, whose filter would take its neighbours too. */
static bool continues(const struct weir_incident *old, const struct weir_incident *fresh) {
    if (old->kind != fresh->kind || !weir_prefix_overlaps(old->subject, fresh->subject))
        return false;
    bool has_same_width =
        abs((int)old->subject.len - (int)fresh->subject.len) <= WEIR_THRESHOLD(merge_distance);
    if (old->open) /* from an earlier run */
        return has_same_width || fresh->confidence == WEIR_HIGH_CONFIDENCE;
    double pause = (double)(fresh->detected - old->end) / WEIR_SECOND;
    return old->kind == WEIR_FLOOD && !old->merged_into && old->confidence == fresh->confidence &&
           pause >= 0 && pause <= WEIR_THRESHOLD(incident_reopen) && has_same_width;
}

struct weir_open_incident *weir_incident_table_open(struct weir_incident_table *t, enum weir_kind kind,
                                                    struct weir_prefix subject,
                                                    enum weir_confidence confidence, int64_t now) {
    struct weir_open_incidents *open = &t->open[kind];
    if (!has_room(open, confidence))
        return NULL;
    struct weir_open_incident *o = open->items[open->count++];
    uint64_t id = weir_hash_with(weir_hash_addr(subject.addr, subject.len << 8 | kind), (uint64_t)now) | 1;
    *o = (struct weir_open_incident){
        .incident = {.id = id, .kind = kind, .subject = subject, .confidence = confidence, .detected = now}};
    for (struct weir_closed_incident *old = t->closed; old < t->closed + t->closed_count; old++) {
        const struct weir_incident *i = &old->incident;
        if (continues(i, &o->incident)) {
            *o = (struct weir_open_incident){*i, .earlier_start = i->start, .earlier_volume = i->volume,
                                             .earlier_sources = i->sources};
            o->incident.subject = weir_prefix_common(subject, i->subject);
            *old = t->closed[--t->closed_count];
            break;
        }
    }
    o->incident.open = true;
    return o;
}

/* When there is no room, merged incidents go first, then unsure ones, scans and floods; the smallest first.
 */
static bool matters_less(const struct weir_incident *a, const struct weir_incident *b) {
    if (!a->merged_into != !b->merged_into)
        return a->merged_into;
    if (a->confidence != b->confidence)
        return a->confidence == WEIR_LOW_CONFIDENCE;
    return a->kind != b->kind ? a->kind == WEIR_SCAN : a->volume.packets < b->volume.packets;
}

static struct weir_closed_incident *make_room(struct weir_incident_table *t) {
    if (t->closed_count < t->closed_capacity)
        return &t->closed[t->closed_count++];
    struct weir_closed_incident *least = t->closed;
    for (struct weir_closed_incident *old = t->closed; old < t->closed + t->closed_count; old++)
        if (old->in_this_window != least->in_this_window ? least->in_this_window
                                                         : matters_less(&old->incident, &least->incident))
            least = old;
    t->omitted += !least->incident.merged_into;
    return least;
}

void weir_incident_table_close(struct weir_incident_table *t, struct weir_open_incident *o) {
    struct weir_open_incidents *open = &t->open[o->incident.kind];
    o->incident.open = false;
    *make_room(t) = (struct weir_closed_incident){o->incident, true};
    uint32_t at = 0;
    while (open->items[at] != o)
        at++;
    open->items[at] = open->items[--open->count];
    open->items[open->count] = o;
}

void weir_incident_table_resume(struct weir_incident_table *t, const struct weir_incident *incident) {
    *make_room(t) = (struct weir_closed_incident){*incident, true};
}

void weir_incident_table_close_resumed(struct weir_incident_table *t) {
    for (uint32_t i = 0; i < t->closed_count; i++)
        t->closed[i].incident.open = false;
}

void weir_incident_table_close_resumed_if(struct weir_incident_table *t,
                                          bool (*condition)(const void *context,
                                                            const struct weir_incident *),
                                          const void *context) {
    for (struct weir_closed_incident *old = t->closed; old < t->closed + t->closed_count; old++)
        old->incident.open = old->incident.open && !condition(context, &old->incident);
}

int weir_incident_table_list(const struct weir_incident_table *t, bool this_window,
                             struct weir_findings *out) {
    out->incidents =
        calloc(t->closed_count + t->open[0].count + t->open[1].count + 1, sizeof *out->incidents);
    if (!out->incidents)
        return WEIR_ENOMEM;
    for (const struct weir_closed_incident *old = t->closed; old < t->closed + t->closed_count; old++)
        if (this_window ? old->in_this_window : !old->incident.merged_into)
            out->incidents[out->incident_count++] = old->incident;
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        for (uint32_t i = 0; i < t->open[kind].count; i++)
            out->incidents[out->incident_count++] = t->open[kind].items[i]->incident;
    qsort(out->incidents, out->incident_count, sizeof *out->incidents, weir_incident_compare);
    out->incidents_omitted = this_window ? 0 : t->omitted;
    return WEIR_OK;
}

void weir_incident_table_next_window(struct weir_incident_table *t) {
    for (uint32_t i = 0; i < t->closed_count; i++)
        t->closed[i].in_this_window = t->closed[i].incident.open;
}

struct weir_open_incident *weir_incident_table_find(const struct weir_incident_table *t, enum weir_kind kind,
                                                    struct weir_prefix subject) {
    const struct weir_open_incidents *open = &t->open[kind];
    for (uint32_t i = 0; i < open->count; i++)
        if (weir_prefix_encloses(open->items[i]->incident.subject, subject))
            return open->items[i];
    return NULL;
}

bool weir_open_incident_add(struct weir_open_incident *o, struct weir_candidate *c) {
    if (o->vector_count == WEIR_VECTORS)
        return false;
    o->vectors[o->vector_count++] = c;
    c->in_incident = true;
    return true;
}

struct weir_candidate *weir_open_incident_vector(const struct weir_open_incident *o,
                                                 const struct weir_vector *vector, uint16_t detail) {
    for (unsigned i = 0; i < o->vector_count; i++)
        if (o->vectors[i]->key.vector == vector && o->vectors[i]->key.detail == detail)
            return o->vectors[i];
    return NULL;
}

bool weir_open_incident_is_sure_flood(const struct weir_open_incident *o) {
    return o->incident.confidence == WEIR_HIGH_CONFIDENCE && o->vectors[0]->rule->pattern != WEIR_OVER_LIMIT;
}

bool weir_open_incident_counts_twice(const struct weir_open_incident *o, const struct weir_candidate *c) {
    const struct weir_vector *v = c->key.vector;
    for (unsigned i = 0; i < o->vector_count && v && !v->is_answered; i++) {
        const struct weir_vector *other = o->vectors[i]->key.vector;
        if (other->is_answered && other->is_tcp == v->is_tcp && other->is_udp == v->is_udp)
            return true;
    }
    return false;
}

uint32_t weir_open_incident_last_active(const struct weir_open_incident *o) {
    uint32_t last = 0;
    for (unsigned i = 0; i < o->vector_count; i++)
        last = WEIR_MAX(last, o->vectors[i]->last_active);
    return last;
}
