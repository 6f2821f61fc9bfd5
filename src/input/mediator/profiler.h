/*
 * Fills in each exporter's profile. To learn whether both directions are reported, it remembers a sample of
 * the established TCP traffic, which must have a reverse, and counts how much of that reverse comes.
 */
#pragma once

#include "input/mediator/exported_flow.h"

enum {
    WEIR_AWAITED_REVERSES = 4096
};

/* Starts as zeros. */
struct weir_profiler {
    struct weir_awaited_reverse {
        uint32_t tag;    /* part of the hash that the reverse will have; 0 in a free place */
        uint32_t second; /* in which the wait began */
        uint32_t device; /* part of the hash of the exporter */
        bool has_come;
    } awaited[WEIR_AWAITED_REVERSES];
    struct weir_exporter_profile *owners[WEIR_AWAITED_REVERSES];
};

/* Takes a flow that counts, whose pair has been finished and holds `records` records. */
void weir_profiler_add(struct weir_profiler *p, const struct weir_exported_flow *f, size_t records,
                       uint64_t device);
