/* The parts of a report that no sketch holds, as they are stored. */
#pragma once

#include "base/wire_format.h"
#include "model/report.h"

void weir_incident_wire(struct weir_wire *w, struct weir_incident *incident);

enum {
    WEIR_STORED_CHANGES = 100
};

/* All zeros is an empty one. */
struct weir_report_extras {
    struct weir_input_counts input;
    uint64_t unwatched_seconds;
    double fill[WEIR_FILLS]; /* the most in any window */
    struct weir_signals signals;
    struct weir_change changes[WEIR_STORED_CHANGES]; /* the largest */
    size_t change_count;
};

void weir_report_extras_take(struct weir_report_extras *notes, const struct weir_report *report);
void weir_report_extras_wire(struct weir_wire *w, struct weir_report_extras *notes);
void weir_report_extras_merge(struct weir_report_extras *notes, const struct weir_report_extras *later);

/* Returns WEIR_OK or WEIR_ENOMEM. */
int weir_report_extras_report(const struct weir_report_extras *notes, size_t top, struct weir_report *out);
