/* The parts of a report that no sketch holds, as they are stored. */
#pragma once

#include "base/wire.h"
#include "report/report.h"

void weir_incident_wire(struct weir_wire *w, struct weir_incident *incident);

enum {
    WEIR_NOTED_CHANGES = 100
};

/* All zeros is an empty one. */
struct weir_notes {
    struct weir_input_tally input;
    uint64_t unwatched_seconds;
    double fill[WEIR_FILLS]; /* the most in any window */
    struct weir_signals signals;
    struct weir_change changes[WEIR_NOTED_CHANGES]; /* the largest */
    size_t change_count;
};

void weir_notes_take(struct weir_notes *notes, const struct weir_report *report);
void weir_notes_wire(struct weir_wire *w, struct weir_notes *notes);
void weir_notes_merge(struct weir_notes *notes, const struct weir_notes *later);

/* Returns WEIR_OK or WEIR_ENOMEM. */
int weir_notes_report(const struct weir_notes *notes, size_t top, struct weir_report *out);
