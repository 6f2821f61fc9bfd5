/*
 * The stored form of the parts of a report that no sketch holds. Each *_wire function reads or writes,
 * depending on the direction of `w`.
 */
#pragma once

#include "base/wire_format.h"
#include "model/report.h"

/* The fields of an incident that format 1 has. They never change. */
void weir_incident_wire(struct weir_wire *w, struct weir_incident *incident);

/*
 * The fields that came later, each with a tag and a length. A reader skips the tags that it does not know and
 * leaves absent fields as they are, so a new field needs no new format.
 */
void weir_incident_tagged_wire(struct weir_wire *w, struct weir_incident *incident);

enum {
    WEIR_STORED_CHANGES = 100
};

/* The parts of a report that are stored beside a summary's sketches. All zeros is empty. */
struct weir_report_extras {
    struct weir_input_counts input;
    uint64_t unwatched_seconds;
    double fill[WEIR_FILLS]; /* the highest in any window */
    struct weir_amon_signals signals;
    struct weir_change changes[WEIR_STORED_CHANGES]; /* the largest */
    size_t change_count;
};

/* Copies the extras out of `report`. */
void weir_report_extras_from_report(struct weir_report_extras *extras, const struct weir_report *report);
void weir_report_extras_wire(struct weir_wire *w, struct weir_report_extras *extras);
void weir_report_extras_merge(struct weir_report_extras *extras, const struct weir_report_extras *later);

/* Copies the extras into the report `out`, with at most `top` changes. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_report_extras_to_report(const struct weir_report_extras *extras, size_t top,
                                 struct weir_report *out);
