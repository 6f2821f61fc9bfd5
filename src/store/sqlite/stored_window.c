#include "store/sqlite/stored_window.h"

#include <stdlib.h>

#include "store/sqlite/spool.h"

enum {
    DIGEST_VERSION = 1
};

struct weir_point weir_window_point(const struct weir_report *glance) {
    const struct weir_losses *losses = &glance->input.losses;
    const unsigned *clique = glance->findings.signals.clique;
    return (struct weir_point){glance->start,
                               glance->end,
                               glance->volume,
                               glance->flows.value,
                               WEIR_MAX(clique[0], clique[1]),
                               losses->dropped + losses->sequence_gaps,
                               glance->end - glance->start};
}

bool weir_window_take(struct weir_stored_window *w, struct weir_summary *summary,
                      const struct weir_report *glance) {
    struct weir_packed packed = {0};
    struct weir_report_extras notes;
    weir_report_extras_take(&notes, glance);
    w->point = weir_window_point(glance);
    bool ok = weir_packed_take(&packed, summary, &notes) && weir_packed_compress(&packed, &w->blob);
    weir_packed_free(&packed);
    return ok;
}

void weir_window_free(struct weir_stored_window *w) {
    free(w->blob.data);
    free(w->digest.data);
}

void weir_window_add_events(struct weir_stored_window *w, struct weir_wire notes,
                            const struct weir_findings *findings) {
    weir_wire_number(&w->digest, DIGEST_VERSION);
    weir_wire_blob(&w->digest, weir_wire_written(&notes));
    for (size_t i = 0; i < findings->incident_count; i++) {
        struct weir_incident copy = findings->incidents[i];
        weir_incident_wire(&w->digest, &copy);
    }
    free(notes.data);
}

void weir_window_put(struct weir_store *s, const struct weir_point *point, struct weir_cur blob,
                     struct weir_cur digest) {
    weir_store_put_summary(s, "", point, blob);
    if (digest.left)
        weir_spool_put(s, &(struct weir_spooled){0, "", point->start, point->end, 0, blob, digest});
}

struct weir_wire weir_window_open_events(struct weir_cur digest, struct weir_cur *notes) {
    struct weir_wire w = weir_wire_over(digest.at, digest.left);
    w.bad = weir_wire_number(&w, 0) != DIGEST_VERSION;
    *notes = weir_wire_blob(&w, digest);
    return w;
}

bool weir_window_next_incident(struct weir_wire *digest, struct weir_incident *out) {
    *out = (struct weir_incident){0};
    if (digest->in.left == 0 || digest->bad)
        return false;
    weir_incident_wire(digest, out);
    return !digest->bad;
}
