/* The incidents: the open ones with the watches that feed them, and as many closed ones as fit. */
#pragma once

#include "detect/watch.h"

/* An open incident. Each of its vectors is one watch, here called a strand. */
struct weir_case {
    struct weir_incident incident; /* as last described */
    struct weir_watch *strands[WEIR_VECTORS];
    unsigned strand_count;
    struct weir_amon_flag flags[WEIR_AMON_TESTS]; /* the first that AMON's detectors raised on its subject */
    int64_t charted;                              /* the incident's course goes up to here */
    int64_t earlier_start;                        /* these two are from an earlier run; 0 without one */
    struct weir_volume earlier_volume;
};

struct weir_ledger {
    struct weir_cases {
        struct weir_case **items; /* the open ones first */
        uint32_t count, capacity;
    } open[2]; /* by kind */
    struct weir_closed *closed;
    uint32_t closed_count, closed_capacity;
    uint64_t omitted;
};

/* Failure shows in the arena. */
void weir_ledger_init(struct weir_ledger *l, struct weir_arena *arena, uint32_t floods, uint32_t scans,
                      uint32_t closed);

/* NULL if too many of the kind are open. */
struct weir_case *weir_ledger_open(struct weir_ledger *l, enum weir_kind kind, struct weir_prefix subject,
                                   int64_t now);

/* Files the incident as it was last described. The last open case of its kind takes its place. */
void weir_ledger_close(struct weir_ledger *l, struct weir_case *c);

/* Holds an incident of an earlier run open, for a new case on its subject to go on with. */
void weir_ledger_inherit(struct weir_ledger *l, const struct weir_incident *incident);

/* Closes those that none has gone on with. */
void weir_ledger_disinherit(struct weir_ledger *l);

/* Lists all incidents, or only those that were open during this window. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_ledger_list(const struct weir_ledger *l, bool this_window, struct weir_findings *out);
void weir_ledger_next_window(struct weir_ledger *l);
