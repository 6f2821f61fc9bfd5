/*
 * Detection on the merged traffic. Floods are detected anew from the sensors' event samples. Scans, services
 * and answered floods are relayed from the sensors, since they rest on single probes and established
 * connections, which a sample does not keep.
 */
#include <math.h>
#include <stdlib.h>

#include "base/dynamic_array.h"
#include "base/timestamp.h"
#include "detect/exclusions.h"
#include "detect/incident_description.h"
#include "hub/internal.h"
#include "store/sqlite/stored_window.h"

#define MIN_ABSENCE_FOR_WARM_UP (60 * WEIR_SECOND) /* of a sensor that returns */
#define RELAYED_TIMEOUT (3600 * WEIR_SECOND) /* a relayed incident is closed after this long without news */

enum {
    WARM_UP_WINDOWS = 3,
    /*
     * The combined noise of more sensors than this may exceed the minimum thresholds, so their events only
     * train the baselines while those are empty.
     */
    MAX_SENSORS_WITHOUT_BASELINES = 10,
    MAX_SURE_FLOODS = 256,
};

/* The event samples of all sensors for one window. */
struct sample_set {
    struct weir_hub *hub;
    struct sensor_sample {
        struct weir_wire copy; /* owns the bytes that `reader` reads */
        struct weir_event_sample_reader reader;
        double weight; /* from warm_up_weight_of */
    } * samples;
    size_t count, capacity;
    struct weir_incident *sure_floods; /* the sensors' own */
    size_t sure_count, sure_capacity;
};

static bool is_same_incident(const struct weir_incident *a, const struct weir_incident *b) {
    return a->kind == b->kind && weir_prefix_compare(a->subject, b->subject) == 0 &&
           (a->kind != WEIR_SERVICE || strcmp(a->title, b->title) == 0);
}

/*
 * Adopts a sensor's incident. The same incident from several sensors becomes one, with the figures of the
 * sensor that sees the most packets.
 */
static void relay(struct weir_hub *h, const struct weir_incident *i, int64_t now) {
    struct weir_relayed_incident *r = h->relayed;
    while (r < h->relayed + h->relayed_count && !is_same_incident(&r->incident, i))
        r++;
    bool is_new = r == h->relayed + h->relayed_count;
    if (r == h->relayed + WEIR_MAX_RELAYED || (is_new && i->merged_into))
        return;
    if (is_new)
        h->relayed[h->relayed_count++] = (struct weir_relayed_incident){*i};
    uint64_t id = r->incident.id;
    bool is_sure = r->incident.confidence == WEIR_HIGH_CONFIDENCE || i->confidence == WEIR_HIGH_CONFIDENCE;
    if (i->volume.packets >= r->incident.volume.packets)
        r->incident = *i;
    r->last_open = i->open ? now : r->last_open;
    r->incident.id = id;
    r->incident.merged_into = 0; /* the id of a sensor's flood, which the hub does not know */
    r->incident.confidence = is_sure ? WEIR_HIGH_CONFIDENCE : WEIR_LOW_CONFIDENCE;
    r->incident.open = r->last_open == now;
}

static bool is_relayed(const struct weir_incident *i) {
    return i->kind != WEIR_FLOOD || weir_flood_is_answered(i);
}

void weir_hub_inherit(struct weir_hub *h, const struct weir_incident *incident) {
    if (!is_relayed(incident))
        weir_detector_inherit(h->detector, incident);
    else
        relay(h, incident, h->detected_until);
    weir_routes_inherit(h->routes, incident);
    weir_incident_events_inherit(&h->events, incident);
}

/*
 * A new or returning sensor brings traffic that the baselines lack. Its first windows therefore only train
 * the baselines, weighted as if that traffic had been there all along. Returns the weight of each event in
 * this window, or 0 if the window goes through normal detection.
 */
static double warm_up_weight_of(struct weir_hub *h, const struct weir_spooled_window *w) {
    struct weir_sensor_store *s = NULL;
    int64_t last = 0;
    for (struct weir_sensor_store *other = h->sensor_stores; other < h->sensor_stores + h->sensor_store_count;
         other++)
        if (strcmp(other->sensor, w->sensor) == 0) {
            last = WEIR_MAX(last, other->detected_end);
            s = !s || other->head_end > s->head_end ? other : s;
        }
    if (!s)
        return 0;
    double missing_seconds =
        weir_detector_baseline_seconds(h->detector, last ? h->detected_until - last : INT64_MAX);
    if (h->detected_until - last >= MIN_ABSENCE_FOR_WARM_UP && missing_seconds > 0) {
        s->warm_up_left = WARM_UP_WINDOWS;
        s->warm_up_weight =
            1 + missing_seconds / WARM_UP_WINDOWS / ((double)(w->end - w->start) / WEIR_SECOND);
    }
    s->detected_end = w->end;
    if (s->warm_up_left == 0)
        return 0;
    s->warm_up_left--;
    return s->warm_up_weight;
}

/*
 * Relays the incidents of one sensor's window, and copies its event sample. False if out of memory.
 */
static bool collect_sample(void *context, const struct weir_spooled_window *w) {
    struct sample_set *set = context;
    struct weir_cur sample;
    struct weir_wire incidents = weir_window_open_events(w->events, &sample), copy = {0};
    for (struct weir_incident incident; weir_window_next_incident(&incidents, &incident);)
        if (is_relayed(&incident) && !weir_incident_is_ignored(&set->hub->lists->ignored, &incident))
            relay(set->hub, &incident, w->end);
        else if (!is_relayed(&incident) && incident.confidence == WEIR_HIGH_CONFIDENCE &&
                 set->sure_count < MAX_SURE_FLOODS &&
                 WEIR_GROW(set->sure_floods, set->sure_capacity, set->sure_count + 1))
            set->sure_floods[set->sure_count++] = incident;
    if (!WEIR_GROW(set->samples, set->capacity, set->count + 1))
        return false;
    weir_wire_bytes(&copy, (void *)sample.at, sample.left);
    set->samples[set->count++] =
        (struct sensor_sample){copy, {weir_wire_over(copy.data, copy.size)}, warm_up_weight_of(set->hub, w)};
    return true;
}

struct weir_alert weir_hub_alert(const struct weir_hub *h) {
    return (struct weir_alert){
        .time = h->detected_until, .labels = &h->lists->labels, .options = h->options.alerts};
}

static void send_alert(void *hub, enum weir_event event, const struct weir_incident *incident) {
    struct weir_hub *h = hub;
    struct weir_alert alert = weir_hub_alert(h);
    alert.event = event;
    alert.incident = incident;
    weir_alert_gate_pass(&h->controls.gate, &alert);
    weir_lock_acquire(&h->options.live_state->lock);
    h->options.live_state->status.opened[incident->kind] += event == WEIR_OPENED;
    weir_lock_release(&h->options.live_state->lock);
}

/* Under sampling, the hub may find an answered flood by its unanswered parts. That is then the one incident.
 */
static void merge_into_own(struct weir_incident *relayed, const struct weir_incident *own, size_t count) {
    for (const struct weir_incident *i = own; i < own + count; i++)
        if (i->kind == WEIR_FLOOD && i->open && i->confidence == WEIR_HIGH_CONFIDENCE &&
            weir_prefix_encloses(i->subject, relayed->subject)) {
            relayed->merged_into = i->id;
            relayed->open = false;
        }
}

/* Adds the relayed incidents to the findings, and forgets the closed ones. One that is now ignored closes. */
static void add_relayed(struct weir_hub *h, struct weir_findings *f) {
    struct weir_incident *all =
        reallocarray(f->incidents, f->incident_count + h->relayed_count + 1, sizeof *all);
    size_t kept = 0, own_count = f->incident_count;
    if (!all)
        return;
    f->incidents = all;
    for (struct weir_relayed_incident *r = h->relayed; r < h->relayed + h->relayed_count; r++) {
        r->incident.open &= h->detected_until - r->last_open < RELAYED_TIMEOUT;
        r->incident.open &= !weir_incident_is_ignored(&h->lists->ignored, &r->incident);
        if (r->incident.kind == WEIR_FLOOD)
            merge_into_own(&r->incident, all, own_count);
        all[f->incident_count++] = r->incident;
        if (r->incident.open)
            h->relayed[kept++] = *r;
    }
    h->relayed_count = kept;
}

/* Sends the window's alerts, buffers its incidents for the next commit, and updates the live state. */
static void publish_findings(struct weir_hub *h, const struct weir_point *window) {
    struct weir_run_status *status = &h->options.live_state->status;
    struct weir_findings findings = {0};
    uint64_t seconds = (uint64_t)((window->end - window->start) / WEIR_SECOND);
    if (weir_detector_report(h->detector, true, &findings) != WEIR_OK)
        return;
    add_relayed(h, &findings);
    weir_incident_events_update(&h->events, &findings, h->detected_until, send_alert, h);
    weir_routes_update(h->routes, &findings, h->detected_until);
    weir_hub_buffer_incidents(h, &findings);
    weir_detector_next_window(h->detector);
    weir_live_state_add_second(
        h->options.live_state, h->detected_until,
        (struct weir_volume){window->volume.bytes / seconds, window->volume.packets / seconds}, &findings);
    weir_lock_acquire(&h->options.live_state->lock);
    status->window = window->end - window->start;
    weir_lock_release(&h->options.live_state->lock);
}

void weir_hub_detect(struct weir_hub *h, const struct weir_point *window) {
    struct sample_set set = {h};
    weir_spool_each_at(h->store, window->start, collect_sample, &set);
    /* Nothing is written before all samples are read, as a failed write would end the reading. */
    for (size_t i = 0; i < h->sensor_store_count; i++)
        if (h->sensor_stores[i].detected_end > window->start)
            weir_hub_save_sensor_store(h, &h->sensor_stores[i]);
    for (int64_t second = window->start; second < window->end; second += WEIR_SECOND) {
        weir_detector_begin_second(h->detector, second,
                                   window->volume.packets /
                                       (uint64_t)((window->end - window->start) / WEIR_SECOND));
        bool warming_up = set.count > MAX_SENSORS_WITHOUT_BASELINES &&
                          weir_detector_baseline_seconds(h->detector, INT64_MAX) == 0;
        for (size_t i = 0; i < set.count; i++)
            weir_detector_add_events(h->detector, &set.samples[i].reader,
                                     warming_up ? 1 : set.samples[i].weight);
        weir_detector_end_second(h->detector, second + WEIR_SECOND == window->end);
    }
    for (size_t i = 0; i < set.count; i++)
        free(set.samples[i].copy.data);
    for (size_t i = 0; i < set.sure_count; i++)
        weir_detector_confirm(h->detector, &set.sure_floods[i]);
    free(set.sure_floods);
    free(set.samples);
    h->detected_until = window->end;
    publish_findings(h, window);
}
