#include "detect/sensor_events.h"

#include "detect/flood_features.h"
#include "detect/scan_candidates.h"

/* A hub cannot tell what was invited, or earned by a scan, so a sensor leaves that out. */
static bool is_of_use_to_hub(const struct weir_detect_context *x, const struct weir_unanswered *u) {
    if (u->vector->is_reply)
        return weir_scans_probe_rate(x, u->record->flow.dst) < WEIR_THRESHOLD(hub_scanner_rate);
    return !(weir_vector_may_be_invited(u->vector) && weir_flow_is_invited(x, &u->record->flow));
}

WEIR_NOINLINE void weir_detector_offer_to_hub(struct weir_detector *d, enum weir_event_kind kind,
                                              const struct weir_unanswered *u) {
    if (!weir_record_gives_rate(u->record))
        return;
    struct weir_sampled_event *event =
        weir_event_sample_draw(d->events, kind, u->vector->code, u->record->flow.dst);
    if (!event || (kind == WEIR_EVENT_UNANSWERED && !is_of_use_to_hub(&d->context, u)))
        return;
    event->record = *u->record;
    event->second = d->second;
    event->is_new = u->is_new;
    event->is_unconfirmed = u->is_unconfirmed;
    weir_event_sample_keep(d->events);
}

void weir_detector_offer_established_to_hub(struct weir_detector *d, const struct weir_established *e) {
    struct weir_sampled_event *event =
        weir_event_sample_draw(d->events, WEIR_EVENT_ESTABLISHED, WEIR_CODE_ESTABLISHED, e->flow.dst);
    if (!event)
        return;
    event->record.flow = e->flow;
    event->second = d->second;
    event->one_way = e->one_way;
    event->late = e->late;
    weir_event_sample_keep(d->events);
}
