#include "output/notify/incident_events.h"

#include "base/dynamic_array.h"
#include "base/macros.h"
#include "base/timestamp.h"

/* Rates are those of whole seconds, so the first is often a part of the real one. */
#define SETTLING (3 * WEIR_SECOND)
#define LEAST_PAUSE (5 * WEIR_SECOND)

/* What was last told of an incident. */
struct weir_tracked_incident {
    uint64_t id;
    struct weir_prefix subject;
    double load;
    unsigned vectors;
    int64_t time;
    bool open, listed;
};

static struct weir_tracked_incident as_told(const struct weir_incident *i, int64_t now) {
    return (struct weir_tracked_incident){
        i->id, i->subject, weir_volume_load(i->peak), i->vector_count, now, i->open, true};
}

static struct weir_tracked_incident *add(struct weir_incident_events *t, const struct weir_incident *i,
                                         int64_t now) {
    if (!WEIR_GROW(t->items, t->capacity, t->count + 1))
        return NULL;
    t->items[t->count] = as_told(i, now);
    t->items[t->count].open = true;
    return &t->items[t->count++];
}

void weir_incident_events_inherit(struct weir_incident_events *t, const struct weir_incident *incident) {
    add(t, incident, 0);
}

static struct weir_tracked_incident *find(struct weir_incident_events *t, uint64_t id) {
    for (size_t i = 0; i < t->count; i++)
        if (t->items[i].id == id)
            return &t->items[i];
    return NULL;
}

static bool has_escalated(struct weir_tracked_incident *told, const struct weir_incident *i, int64_t now) {
    double load = weir_volume_load(i->peak);
    if (now - i->detected < SETTLING)
        told->load = load;
    bool other_filter =
        i->vector_count > told->vectors || weir_prefix_compare(i->subject, told->subject) != 0;
    return other_filter || (load >= 2 * told->load && load > 0 && now - told->time >= LEAST_PAUSE);
}

static void follow(struct weir_incident_events *t, const struct weir_incident *i, int64_t now,
                   weir_event_fn *tell, void *context) {
    struct weir_tracked_incident *told = find(t, i->id);
    if (!told) {
        if (i->merged_into || !(told = add(t, i, now)))
            return;
        tell(context, WEIR_OPENED, i);
    } else if (i->open && has_escalated(told, i, now)) {
        *told = as_told(i, now);
        tell(context, WEIR_ESCALATED, i);
    }
    if (told->open && !i->open)
        tell(context, WEIR_CLOSED, i);
    told->open = i->open;
    told->listed = true;
}

void weir_incident_events_update(struct weir_incident_events *t, const struct weir_findings *findings,
                                 int64_t now, weir_event_fn *tell, void *context) {
    size_t kept = 0;
    for (size_t k = 0; k < t->count; k++)
        t->items[k].listed = false;
    for (int open = 1; open >= 0; open--)
        for (size_t k = 0; k < findings->incident_count; k++)
            if (findings->incidents[k].open == open)
                follow(t, &findings->incidents[k], now, tell, context);
    for (size_t k = 0; k < t->count; k++)
        if (t->items[k].listed)
            t->items[kept++] = t->items[k];
    t->count = kept;
}
