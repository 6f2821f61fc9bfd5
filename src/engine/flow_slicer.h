/*
 * Makes flow records look like packets to the clock: each is cut into slices along its duration, and all
 * slices are sorted by time. A slice never spans two windows. It holds one second's packets, or up to 16
 * packets of a slow flow.
 */
#pragma once

#include "engine/clock.h"
#include "engine/flow_sorter.h"

/* All zeros is a slicer that is not in use. */
struct weir_flow_slicer {
    struct weir_clock *clock;
    int64_t window; /* length, in nanoseconds */
    struct weir_flow_sorter sorter;
    uint64_t untimed; /* records without a time, which took that of the previous record */
    uint64_t late;    /* records that came after their time had passed, or were moved on arrival */

    /* The rest is private. */
    int64_t previous_end;       /* the end of the previous record */
    int64_t earliest_end;       /* the earliest end of any flow */
    int64_t passed;             /* the start of the last slice passed to the clock */
    uint64_t added, added_late; /* records since the sorter last passed any on */
};

/* The sorter holds `capacity` slices in memory. A lack of memory sets the arena's `exhausted`. */
void weir_flow_slicer_init(struct weir_flow_slicer *t, struct weir_arena *arena, uint32_t capacity,
                           struct weir_clock *clock, int64_t window);
void weir_flow_slicer_add(struct weir_flow_slicer *t, const struct weir_record *records,
                          const struct weir_origin_ids *ids, size_t n);

/* Passes on all slices that start before `time`. Any that are added afterwards count as late. */
void weir_flow_slicer_advance(struct weir_flow_slicer *t, int64_t time);
