#include "output/notify/incident_events.h"

#include "base/dynamic_array.h"
#include "base/macros.h"
#include "base/timestamp.h"

/*
 * Rates are measured over whole seconds, so an incident's first rate is often too low. Growth within this
 * time of its opening is no escalation.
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
    int64_t time, end;
    int64_t opened; /* when it last opened, or rose to high confidence */
    bool open, is_low;
    bool needs_review;
    bool dormant; /* inherited, and without traffic in this run */
    bool listed;  /* it is in the current findings */
};

static struct weir_tracked_incident snapshot(const struct weir_incident *i, int64_t now, int64_t opened) {
    return (struct weir_tracked_incident){
        .id = i->id,
        .subject = i->subject,
        .load = weir_volume_load(i->peak),
        .vectors = i->vector_count,
        .time = now,
        .end = i->end,
        .opened = opened,
        .open = true,
        .is_low = i->confidence == WEIR_LOW_CONFIDENCE,
        .listed = true,
    };
}

static struct weir_tracked_incident *add(struct weir_incident_events *t, const struct weir_incident *i,
                                         int64_t now) {
    if (!WEIR_GROW(t->items, t->capacity, t->count + 1))
        return NULL;
    t->items[t->count] = snapshot(i, now, i->detected);
    return &t->items[t->count++];
}

void weir_incident_events_inherit(struct weir_incident_events *t, const struct weir_incident *incident) {
    struct weir_tracked_incident *tracked = add(t, incident, 0);
    if (tracked)
        tracked->needs_review = tracked->dormant = true;
}

static struct weir_tracked_incident *find(struct weir_incident_events *t, uint64_t id) {
    for (size_t i = 0; i < t->count; i++)
        if (t->items[i].id == id)
            return &t->items[i];
    return NULL;
}

static bool has_escalated(struct weir_tracked_incident *tracked, const struct weir_incident *i, int64_t now) {
    double load = weir_volume_load(i->peak);
    if (now - tracked->opened < RAMP_UP_TIME)
        tracked->load = load;
    bool filter_changed =
        i->vector_count > tracked->vectors || weir_prefix_compare(i->subject, tracked->subject) != 0;
    return filter_changed || (load >= ESCALATION_FACTOR * tracked->load && load > 0 &&
                              now - tracked->time >= MIN_ESCALATION_INTERVAL);
}

/* A hub's window can be so long that a flood returns and ends again within it. */
static bool has_reopened(const struct weir_tracked_incident *tracked, const struct weir_incident *i) {
    return !tracked->open && (i->open || (i->kind == WEIR_FLOOD && !i->merged_into && i->end > tracked->end));
}

static void update_incident(struct weir_incident_events *t, const struct weir_incident *i, int64_t now,
                            weir_event_fn *emit, void *context) {
    struct weir_tracked_incident *tracked = find(t, i->id);
    bool is_new = !tracked;
    if (is_new && !i->merged_into)
        tracked = add(t, i, now);
    if (!tracked || (!is_new && tracked->listed))
        return;
    bool is_low = i->confidence == WEIR_LOW_CONFIDENCE;
    bool has_risen = tracked->open && tracked->is_low && !is_low && !i->merged_into;
    tracked->dormant &= i->end <= tracked->end;
    if (is_new || has_risen || has_reopened(tracked, i)) {
        *tracked = snapshot(i, now, is_new ? i->detected : now);
        t->suspected[i->kind] += is_low;
        emit(context, is_low ? WEIR_SUSPECTED : WEIR_OPENED, i);
    } else if (i->open && has_escalated(tracked, i, now)) {
        *tracked = snapshot(i, now, tracked->opened);
        emit(context, WEIR_ESCALATED, i);
    } else if (i->open && tracked->needs_review && !tracked->dormant) {
        tracked->needs_review = false;
        emit(context, WEIR_REVIEWED, i);
    }
    if (tracked->open && !i->open)
        emit(context, WEIR_CLOSED, i);
    tracked->open = i->open;
    tracked->end = i->end;
    tracked->listed = true;
}

void weir_incident_events_review(struct weir_incident_events *t) {
    for (size_t k = 0; k < t->count; k++)
        t->items[k].needs_review = true;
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
