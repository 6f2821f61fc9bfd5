/* The detector on a hub, where the sensors' event samples take the place of records and conntrack. */
#include <math.h>
#include <string.h>

#include "detect/answered_candidates.h"
#include "detect/detector_state.h"
#include "detect/exclusions.h"
#include "detect/flood_candidates.h"

void weir_detector_begin_second(struct weir_detector *d, int64_t second, uint64_t link_packets) {
    d->context.is_hub = true;
    d->has_seen_traffic |= link_packets > 0;
    weir_detector_add(d, &(struct weir_batch){.second = second});
    d->context.link_packets += link_packets;
}

static void add_event(struct weir_detector *d, const struct weir_sampled_event *event, double learn_times) {
    struct weir_detect_context *x = &d->context;
    struct weir_record r = event->record;
    if (event->kind == WEIR_EVENT_ESTABLISHED) {
        uint32_t count = (uint32_t)fmin(event->weight * fmax(learn_times, 1), INT32_MAX);
        weir_detector_take_established(d,
                                       &(struct weir_established){r.flow, .one_way = event->one_way,
                                                                  .late = event->late, .others = count - 1});
        return;
    }
    r.is_mixed = weir_record_samples(&r) > 1; /* for all that a hub knows */
    r.volume = (struct weir_volume){r.volume.bytes * event->weight, r.volume.packets * event->weight};
    r.sampling = WEIR_RECORD_SAMPLING((uint64_t)r.sampling * event->weight);
    struct weir_unanswered u = {.record = &r,
                                .vector = weir_vector_by_code(event->vector_code),
                                .src_hash = weir_hash_addr(r.flow.src, x->seed),
                                .is_new = event->is_new,
                                .is_unconfirmed = event->is_unconfirmed,
                                .others = event->weight - 1};
    if (!u.vector) /* a later release's vector, which is a special case of one of ours */
        u.vector = weir_vector_of(&r);
    if (event->kind == WEIR_EVENT_SAMPLED) {
        weir_answered_add(x, &r, u.src_hash, weir_hash_addr(r.flow.dst, x->seed));
        weir_ordinary_sample_add(
            x->ordinary, &(struct weir_drawn_packet){weir_sampled_packet_of(&r), (float)r.volume.packets}, 1,
            x->options.networks);
        weir_peer_memory_offer(&x->peers, &r, 1, x->age);
    }
    if (event->kind == WEIR_EVENT_SAMPLED ? !weir_detector_take_sample(x, &r, u.src_hash, &u)
                                          : u.vector->is_exempt)
        return;
    enum weir_exemption why =
        d->has_exclusions ? weir_flood_exclusion(&x->options, &r.flow) : WEIR_NOT_EXEMPT;
    if (why != WEIR_NOT_EXEMPT)
        weir_context_exempt(x, why, &r);
    else if (learn_times > 0)
        weir_floods_learn(x, &u, learn_times);
    else
        weir_floods_add(x, &u);
}

void weir_detector_add_events(struct weir_detector *d, struct weir_event_sample_reader *events,
                              double learn_times) {
    while (weir_is_detecting(&d->context.options)) {
        const struct weir_sampled_event *event = weir_event_sample_next(events, d->second);
        if (!event)
            return;
        add_event(d, event, learn_times);
    }
}

/* A measured discard is safer than one of unknown harm, which a sensor without the victim's clients reports.
 */
static int caution(enum weir_action action, const struct weir_mitigation *m) {
    return 2 * (action != WEIR_DISCARD) + m->collateral.packets.is_known;
}

static void add_sensor_filters(struct weir_incident *own, const struct weir_incident *flood) {
    for (const struct weir_incident_vector *v = flood->vectors; v < flood->vectors + flood->vector_count;
         v++) {
        struct weir_incident_vector *same = own->vectors;
        while (same < own->vectors + own->vector_count && strcmp(same->name, v->name) != 0)
            same++;
        if (same == own->vectors + WEIR_VECTORS)
            continue;
        if (same == own->vectors + own->vector_count)
            own->vectors[own->vector_count++] = *v;
        else if (caution(v->rule.action, &flood->mitigation) > caution(same->rule.action, &own->mitigation))
            *same = *v;
    }
    if (caution(flood->mitigation.action, &flood->mitigation) >
        caution(own->mitigation.action, &own->mitigation))
        own->mitigation = flood->mitigation;
}

static void take_sensor_filters(struct weir_detect_context *x, struct weir_open_incident *o,
                                const struct weir_incident *flood) {
    if (o->sensor_filters_at != x->now) {
        o->incident.vector_count = 0;
        o->incident.mitigation = flood->mitigation;
    }
    o->sensor_filters_at = x->now;
    add_sensor_filters(&o->incident, flood);
}

void weir_detector_confirm(struct weir_detector *d, const struct weir_incident *flood) {
    struct weir_open_incident *o =
        weir_incident_table_find(&d->context.incidents, WEIR_FLOOD, flood->subject);
    if (!o || o->incident.subject.len != flood->subject.len)
        return;
    if (*flood->mitigation.advice && flood->open &&
        flood->vector_count > 0) /* a sensor of release 0.1 has no advice */
        take_sensor_filters(&d->context, o, flood);
    if (o->incident.confidence == WEIR_HIGH_CONFIDENCE)
        return;
    for (unsigned i = 0; i < o->vector_count; i++)
        o->vectors[i]->doubt = NULL;
    weir_incident_confirm(&o->incident, d->context.now);
}

double weir_detector_baseline_seconds(const struct weir_detector *d, int64_t span) {
    uint32_t history = d->context.history;
    return history < WEIR_THRESHOLD(warm_up)
               ? 0
               : weir_baseline_seconds((uint32_t)WEIR_MIN(span / WEIR_SECOND, history));
}
