/* How long routes are held: --bgp-hold, doubled each time that an attack returns on the same subject. */
#pragma once

#include "base/wire_format.h"

enum {
    WEIR_MAX_DOUBLINGS = 6,
    WEIR_HOLD_SUBJECTS = 1024, /* that are remembered; the one that has been calm the longest makes room */
};

/* All zeros is empty. */
struct weir_holds {
    struct weir_held_subject {
        struct weir_prefix subject;
        unsigned doublings;
        int64_t routed_at; /* about when it last had a route */
    } subjects[WEIR_HOLD_SUBJECTS];
    size_t count;
};

/* The doublings for an attack on `subject` that gets its first route now. */
unsigned weir_holds_doublings(const struct weir_holds *h, struct weir_prefix subject, int64_t now);

/* Notes that `subject` has a route, whose hold has these doublings. */
void weir_holds_note(struct weir_holds *h, struct weir_prefix subject, unsigned doublings, int64_t now);

/* When a hold that begins at `from` ends. */
int64_t weir_hold_end(int64_t from, int64_t hold, unsigned doublings);

void weir_holds_wire(struct weir_wire *w, struct weir_holds *h);
