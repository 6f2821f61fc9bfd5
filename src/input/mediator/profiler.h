/*
 * Fills in each exporter's profile. Established TCP must have a reverse, so it shows whether both directions
 * are reported:
 * - Without sampling, some pairs of hosts are remembered, and those whose reverse comes are counted.
 * - With sampling that reverse is seldom caught. The records whose destination has lately been a source are
 *   counted instead.
 *
 * Some long flows are remembered too, as the time between two records of one is the active timeout. A
 * record's own span is not: Junos, for one, dates each record from the flow's very start.
 */
#pragma once

#include "input/mediator/exported_flow.h"

enum {
    WEIR_AWAITED_REVERSES = 4096,
    WEIR_SAMPLED_SOURCES = 32768,
    WEIR_LONG_FLOWS = 4096,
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
    struct weir_sampled_source {
        uint32_t tag;            /* part of the hash of its address; 0 in a free place */
        uint16_t second, device; /* of its latest sample; both are cut to these bits */
    } sources[WEIR_SAMPLED_SOURCES];
    struct weir_long_flow {
        uint32_t tag;         /* part of the hash of the flow and its exporter; 0 in a free place */
        uint32_t first, last; /* the seconds of its latest record */
    } long_flows[WEIR_LONG_FLOWS];
};

/* Takes a record that need not be finished yet. */
void weir_profiler_prefetch(const struct weir_profiler *p, const struct weir_record *r);

/* Takes a flow that counts, and the one or two finished records that it became, starting at `r`. */
void weir_profiler_add(struct weir_profiler *p, const struct weir_exported_flow *f,
                       const struct weir_record *r, size_t records, uint64_t device);
