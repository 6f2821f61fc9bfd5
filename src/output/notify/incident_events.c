#include "output/notify/incident_events.h"

#include "base/dynamic_array.h"
#include "base/macros.h"
#include "base/timestamp.h"

/*
 * Rates are measured over whole seconds, so an incident's first rate is often too low. Growth within this
 * time of detection is no escalation.
 */
#define RAMP_UP_TIME (3 * WEIR_SECOND)

/* Growth is an escalation when the load has risen by this factor, at least this long after the last event. */
#define ESCALATION_FACTOR 2
#define MIN_ESCALATION_INTERVAL (5 * WEIR_SECOND)

/* An incident as it was at its last event. */
struct weir_tracked_incident {
    uint64_t id;
    struct weir_prefix subject;
    double load;
    unsigned vectors;
    int64_t time;
    bool open;
    bool listed; /* it is in the current findings */
};

static struct weir_tracked_incident snapshot(const struct weir_incident *i, int64_t now) {
    return (struct weir_tracked_incident){
        .id = i->id,
        .subject = i->subject,
        .load = weir_volume_load(i->peak),
        .vectors = i->vector_count,
        .time = now,
        .open = i->open,
        .listed = true,
    };
}

static struct weir_tracked_incident *add(struct weir_incident_events *t, const struct weir_incident *i,
                                         int64_t now) {
    if (!WEIR_GROW(t->items, t->capacity, t->count + 1))
        return NULL;
    t->items[t->count] = snapshot(i, now);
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

static bool has_escalated(struct weir_tracked_incident *tracked, const struct weir_incident *i, int64_t now) {
    double load = weir_volume_load(i->peak);
    if (now - i->detected < RAMP_UP_TIME)
        tracked->load = load;
    bool filter_changed =
        i->vector_count > tracked->vectors || weir_prefix_compare(i->subject, tracked->subject) != 0;
    return filter_changed || (load >= ESCALATION_FACTOR * tracked->load && load > 0 &&
                              now - tracked->time >= MIN_ESCALATION_INTERVAL);
}

static void update_incident(struct weir_incident_events *t, const struct weir_incident *i, int64_t now,
                            weir_event_fn *emit, void *context) {
    struct weir_tracked_incident *tracked = find(t, i->id);
    if (!tracked) {
        tracked = i->merged_into ? NULL : add(t, i, now);
        if (!tracked)
            return;
        emit(context, WEIR_OPENED, i);
    } else if (i->open && has_escalated(tracked, i, now)) {
        *tracked = snapshot(i, now);
        emit(context, WEIR_ESCALATED, i);
    }
    if (tracked->open && !i->open)
        emit(context, WEIR_CLOSED, i);
    tracked->open = i->open;
    tracked->listed = true;
}

void weir_incident_events_update(struct weir_incident_events *t, const struct weir_findings *findings,
                                 int64_t now, weir_event_fn *emit, void *context) {
    size_t kept = 0;
    for (size_t k = 0; k < t->count; k++)
        t->items[k].listed = false;
    for (int open = 1; open >= 0; open--)
        for (size_t k = 0; k < findings->incident_count; k++)
            if (findings->incidents[k].open == open)
                update_incident(t, &findings->incidents[k], now, emit, context);
    for (size_t k = 0; k < t->count; k++)
        if (t->items[k].listed)
            t->items[kept++] = t->items[k];
    t->count = kept;
}
