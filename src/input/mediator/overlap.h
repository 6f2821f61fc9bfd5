/*
 * Notices when several exporters report the same flows, as the routers along one path do. It remembers a
 * sample of the flows, and counts how many of them come again from another exporter.
 */
#pragma once

#include "base/error.h"
#include "input/mediator/exported_flow.h"

enum {
    WEIR_WATCHED_FLOWS = 4096
};

/* Starts as zeros. */
struct weir_overlap {
    unsigned warnings;
    struct weir_watched_flow {
        uint32_t tag, device; /* parts of the hashes of the flow and of its exporter */
        uint32_t second;      /* in which the flow ended */
        bool is_repeated;
    } flows[WEIR_WATCHED_FLOWS];
    struct weir_first_reporter {
        struct weir_exporter_habits *exporter;
        struct weir_addr address;
    } reporters[WEIR_WATCHED_FLOWS];
};

void weir_overlap_prefetch(const struct weir_overlap *o, const struct weir_flow *flow);

/* Takes a flow that counts. Warns once about each exporter whose flows are counted again. */
void weir_overlap_add(struct weir_overlap *o, const struct weir_exported_flow *f, uint64_t device,
                      const struct weir_notices *notices);
