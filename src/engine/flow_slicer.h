/*
 * Makes flow records look like packets to the clock: each is cut into slices along its duration, and all
 * slices are put in order. A slice never spans two windows, and has one second's packets, or up to 16 where
 * those are few.
 */
#pragma once

#include "engine/clock.h"
#include "engine/flow_sorter.h"

/* Starts as zeros. */
struct weir_flow_slicer {
    struct weir_clock *clock;
    int64_t window;
    struct weir_sorter sorter;
    uint64_t untimed; /* records that took the time of the one before */
    uint64_t late;    /* records that came after their time had gone by */

    /* The rest is private. */
    int64_t neighbour;          /* the last record's end */
    int64_t first_end;          /* of any flow */
    int64_t passed;             /* the latest start that has gone on */
    uint64_t added, added_late; /* since then */
};

/* Failure shows in the arena. */
void weir_flow_slicer_init(struct weir_flow_slicer *t, struct weir_arena *arena, uint32_t capacity,
                           struct weir_clock *clock, int64_t window);
void weir_flow_slicer_add(struct weir_flow_slicer *t, const struct weir_record *records, size_t n);

/* Passes on all that start before `time`. What comes from before it afterwards is late. */
void weir_flow_slicer_advance(struct weir_flow_slicer *t, int64_t time);
