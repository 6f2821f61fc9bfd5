/*
 * Incidents on the merged view. Floods are judged anew from the sensors' digests. Scans and services are the
 * sensors' own: they rest on single probes and successes, which a sample does not keep.
 */
#include <math.h>
#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/timestamp.h"
#include "hub/internal.h"
#include "store/sqlite/stored_window.h"

#define LONG_ABSENCE (60 * WEIR_SECOND)
#define UNHEARD_OF (3600 * WEIR_SECOND) /* after which a sensor's incident is taken to be over */

enum {
    LESSONS = 3,
    MOST_WITHOUT_PAST =
        10, /* sensors; the noise of more may pass the floors, so at first it is only learnt */
    MOST_WAITING_BYTES = 4 << 20,
};

struct hearing {
    struct weir_hub *hub;
    struct voice {
        struct weir_wire copy;
        struct weir_event_sample_reader reader;
        double boost;
    } * voices;
    size_t count, capacity;
};

static bool is_same_event(const struct weir_incident *a, const struct weir_incident *b) {
    return a->kind == b->kind && weir_prefix_compare(a->subject, b->subject) == 0 &&
           (a->kind == WEIR_SCAN || strcmp(a->title, b->title) == 0);
}

/* What several sensors see is one incident, with the figures of the one that sees most. */
static void relay(struct weir_hub *h, const struct weir_incident *i, int64_t now) {
    struct weir_relayed *r = h->relayed;
    while (r < h->relayed + h->relayed_count && !is_same_event(&r->incident, i))
        r++;
    if (r == h->relayed + WEIR_RELAYED || i->merged_into)
        return;
    if (r == h->relayed + h->relayed_count)
        h->relayed[h->relayed_count++] = (struct weir_relayed){*i};
    uint64_t id = r->incident.id;
    if (i->volume.packets >= r->incident.volume.packets)
        r->incident = *i;
    r->heard_open = i->open ? now : r->heard_open;
    r->incident.id = id;
    r->incident.open = r->heard_open == now;
}

void weir_hub_inherit(struct weir_hub *h, const struct weir_incident *incident) {
    if (incident->kind == WEIR_FLOOD)
        weir_detector_inherit(h->detector, incident);
    else
        relay(h, incident, h->front);
    weir_incident_events_inherit(&h->tracker, incident);
}

/*
 * A sensor that is new, or back, brings traffic that the baselines lack. Its first windows are learnt as if
 * they had gone on all the while. Returns how many times each of their events then counts, or 0 to judge
 * them.
 */
static double lesson_of(struct weir_hub *h, const struct weir_spooled *w) {
    struct weir_source_store *s = NULL;
    int64_t last = 0;
    for (struct weir_source_store *other = h->sources; other < h->sources + h->source_count; other++)
        if (strcmp(other->sensor, w->sensor) == 0) {
            last = WEIR_MAX(last, other->judged_end);
            s = !s || other->head_end > s->head_end ? other : s;
        }
    if (!s)
        return 0;
    double missing = weir_detector_memory(h->detector, last ? h->front - last : INT64_MAX);
    if (h->front - last >= LONG_ABSENCE && missing > 0) {
        s->lessons = LESSONS;
        s->boost = 1 + missing / LESSONS / ((double)(w->end - w->start) / WEIR_SECOND);
    }
    s->judged_end = w->end;
    weir_hub_keep_source(h, s);
    return s->lessons && s->lessons-- ? s->boost : 0;
}

static bool listen_to(void *hearing, const struct weir_spooled *w) {
    struct hearing *x = hearing;
    struct weir_cur notes;
    struct weir_wire digest = weir_window_open_events(w->digest, &notes), copy = {0};
    for (struct weir_incident incident; weir_window_next_incident(&digest, &incident);)
        if (incident.kind != WEIR_FLOOD)
            relay(x->hub, &incident, w->end);
    if (!WEIR_GROW(x->voices, x->capacity, x->count + 1))
        return false;
    weir_wire_bytes(&copy, (void *)notes.at, notes.left);
    x->voices[x->count++] =
        (struct voice){copy, {weir_wire_over(copy.data, copy.size)}, lesson_of(x->hub, w)};
    return true;
}

static void tell(void *hub, enum weir_event event, const struct weir_incident *incident) {
    struct weir_hub *h = hub;
    const struct weir_alert alert = {event, h->front, incident, &h->lists->labels, h->options.alerts};
    weir_notifier_tell(&h->notifier, &alert);
    h->options.alert(&alert);
    weir_lock_acquire(&h->options.board->gate);
    h->options.board->status.opened[incident->kind] += event == WEIR_OPENED;
    weir_lock_release(&h->options.board->gate);
}

static void add_relayed(struct weir_hub *h, struct weir_findings *f) {
    struct weir_incident *all =
        reallocarray(f->incidents, f->incident_count + h->relayed_count + 1, sizeof *all);
    size_t kept = 0;
    if (!all)
        return;
    f->incidents = all;
    for (struct weir_relayed *r = h->relayed; r < h->relayed + h->relayed_count; r++) {
        r->incident.open &= h->front - r->heard_open < UNHEARD_OF;
        if (!weir_networks_find(&h->lists->ignored, r->incident.subject))
            all[f->incident_count++] = r->incident;
        if (r->incident.open)
            h->relayed[kept++] = *r;
    }
    h->relayed_count = kept;
}

static void conclude(struct weir_hub *h, const struct weir_point *window) {
    struct weir_run_status *status = &h->options.board->status;
    struct weir_findings findings = {0};
    uint64_t seconds = (uint64_t)((window->end - window->start) / WEIR_SECOND);
    if (weir_detector_report(h->detector, true, &findings) != WEIR_OK)
        return;
    add_relayed(h, &findings);
    weir_incident_events_update(&h->tracker, &findings, h->front, tell, h);
    for (size_t i = 0; i < findings.incident_count; i++) {
        weir_store_put_incident(h->store, &findings.incidents[i]);
        if (h->rows.tables[WEIR_TABLE_INCIDENTS].size < MOST_WAITING_BYTES)
            weir_tables_add_incident(&h->rows, "", &findings.incidents[i], h->front);
    }
    weir_detector_next_window(h->detector);
    weir_live_state_add_second(
        h->options.board, h->front,
        (struct weir_volume){window->volume.bytes / seconds, window->volume.packets / seconds}, &findings);
    weir_lock_acquire(&h->options.board->gate);
    status->window = window->end - window->start;
    weir_lock_release(&h->options.board->gate);
}

void weir_hub_detect(struct weir_hub *h, const struct weir_point *window) {
    struct hearing x = {h};
    weir_spool_each_at(h->store, window->start, listen_to, &x);
    for (int64_t second = window->start; second < window->end; second += WEIR_SECOND) {
        weir_detector_begin_second(h->detector, second,
                                   window->volume.packets /
                                       (uint64_t)((window->end - window->start) / WEIR_SECOND));
        bool learning = x.count > MOST_WITHOUT_PAST && weir_detector_memory(h->detector, INT64_MAX) == 0;
        for (size_t i = 0; i < x.count; i++)
            weir_detector_hear(h->detector, &x.voices[i].reader, learning ? 1 : x.voices[i].boost);
        weir_detector_end_second(h->detector, second + WEIR_SECOND == window->end);
    }
    for (size_t i = 0; i < x.count; i++)
        free(x.voices[i].copy.data);
    free(x.voices);
    h->front = window->end;
    conclude(h, window);
}
