#include "store/window.h"

bool weir_window_take(struct weir_stored_window *w, struct weir_summary *summary,
                      const struct weir_report *glance) {
    const struct weir_losses *losses = &glance->input.losses;
    const unsigned *clique = glance->findings.signals.clique;
    struct weir_packed packed = {0};
    struct weir_notes notes;
    weir_notes_take(&notes, glance);
    *w = (struct weir_stored_window){{glance->start, glance->end, glance->volume, glance->flows.value,
                                      WEIR_MAX(clique[0], clique[1]), losses->dropped + losses->sequence_gaps,
                                      glance->end - glance->start}};
    bool ok = weir_packed_take(&packed, summary, &notes) && weir_packed_compress(&packed, &w->blob);
    weir_packed_free(&packed);
    return ok;
}
