#include "store/sqlite/stored_window.h"

#include <stdlib.h>

#include "store/sqlite/spool.h"

enum {
    EVENTS_VERSION = 2 /* in version 1, incidents have no tagged fields */
};

struct weir_point weir_window_point(const struct weir_report *brief) {
    const struct weir_losses *losses = &brief->input.losses;
    const unsigned *clique = brief->findings.signals.clique;
    return (struct weir_point){
        .start = brief->start,
        .end = brief->end,
        .volume = brief->volume,
        .flows = brief->flows.value,
        .clique = WEIR_MAX(clique[0], clique[1]),
        .lost = losses->dropped + losses->sequence_gaps,
        .covered = brief->end - brief->start,
    };
}

bool weir_window_pack(struct weir_stored_window *w, struct weir_summary *summary,
                      const struct weir_report *brief) {
    struct weir_packed_summary packed = {0};
    struct weir_report_extras extras;
    weir_report_extras_from_report(&extras, brief);
    w->point = weir_window_point(brief);
    bool ok = weir_packed_summary_fill(&packed, summary, &extras) &&
              weir_packed_summary_compress(&packed, &w->blob);
    weir_packed_summary_free(&packed);
    return ok;
}

void weir_window_free(struct weir_stored_window *w) {
    free(w->blob.data);
    free(w->events.data);
}

void weir_window_add_events(struct weir_stored_window *w, struct weir_wire sample,
                            const struct weir_findings *findings) {
    weir_wire_number(&w->events, EVENTS_VERSION);
    weir_wire_blob(&w->events, weir_wire_written(&sample));
    for (size_t i = 0; i < findings->incident_count; i++) {
        struct weir_incident copy = findings->incidents[i];
        weir_incident_wire(&w->events, &copy);
        weir_incident_tagged_wire(&w->events, &copy);
    }
    free(sample.data);
}

void weir_window_put(struct weir_store *s, const struct weir_point *point, struct weir_cur blob,
                     struct weir_cur events) {
    weir_store_put_summary(s, "", point, blob);
    if (events.left)
        weir_spool_put(
            s,
            &(struct weir_spooled_window){
                .sensor = "", .start = point->start, .end = point->end, .summary = blob, .events = events});
}

struct weir_wire weir_window_open_events(struct weir_cur events, struct weir_cur *sample) {
    struct weir_wire w = weir_wire_over(events.at, events.left);
    w.version = (uint8_t)weir_wire_up_to(&w, 0, EVENTS_VERSION);
    w.bad |= w.version == 0;
    *sample = weir_wire_blob(&w, events);
    return w;
}

bool weir_window_next_incident(struct weir_wire *reader, struct weir_incident *out) {
    *out = (struct weir_incident){0};
    if (reader->in.left == 0 || reader->bad)
        return false;
    weir_incident_wire(reader, out);
    if (reader->version > 1)
        weir_incident_tagged_wire(reader, out);
    return !reader->bad;
}
