/* Traffic over time. A record's volume is spread evenly from its first packet to its last. */
#pragma once

#include <stddef.h>

#include "model/record.h"

/* Whether some of the record lies in the period, which includes `from` and excludes `to`. */
static inline bool weir_record_overlaps(const struct weir_record *r, int64_t from, int64_t to) {
    return r->first < to && (r->last > from || WEIR_MAX(r->first, 0) >= from);
}

/* The part of the record's volume that lies in the period. The parts of adjacent periods add up exactly. */
struct weir_volume weir_record_part(const struct weir_record *r, int64_t from, int64_t to);

/* All zeros has no points. */
struct weir_query_series {
    int64_t start, step; /* in nanoseconds */
    size_t points;
    struct weir_volume *volumes; /* `points` for each row */
};

/*
 * Chooses a round step, with which at most `max_points` cover the times from `first` to `last`, both
 * included. Returns false without memory. The caller frees `volumes`.
 */
bool weir_query_series_open(struct weir_query_series *s, size_t rows, int64_t first, int64_t last,
                            size_t max_points);

/* Adds the part of the record that lies in the period, which the points must cover. */
void weir_query_series_add(struct weir_query_series *s, size_t row, const struct weir_record *r, int64_t from,
                           int64_t to);
