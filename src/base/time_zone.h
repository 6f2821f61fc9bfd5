/*
 * A time zone, as the list of its offsets from UTC. NULL is UTC. A "local" value is what the zone's clocks
 * show, counted like a time: in nanoseconds since they showed 1970-01-01 00:00.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/timestamp.h"

enum {
    WEIR_ZONE_ABBREVIATION = 12,
    WEIR_ZONE_NAME = 64,
};

struct weir_zone_period {
    int64_t start;                             /* the first period also covers all earlier times */
    int64_t offset;                            /* nanoseconds ahead of UTC */
    char abbreviation[WEIR_ZONE_ABBREVIATION]; /* "CEST", or "UTC+04:00" where there is none */
};

struct weir_time_zone {
    char name[WEIR_ZONE_NAME];
    size_t count; /* at least 1 */
    struct weir_zone_period periods[];
};

const struct weir_zone_period *weir_time_zone_at(const struct weir_time_zone *zone, int64_t time);

static inline int64_t weir_time_zone_local(const struct weir_time_zone *zone, int64_t time) {
    return time + weir_time_zone_at(zone, time)->offset;
}

/* The period nearest to `time` that has this abbreviation, in any letter case; or NULL. */
const struct weir_zone_period *weir_time_zone_find(const struct weir_time_zone *zone,
                                                   const char *abbreviation, int64_t time);

/* When the clocks showed a local value. */
struct weir_occurrences {
    int64_t first, last; /* they differ if the clocks were set back over it */
    /* If the clocks skipped it, both are the moment of that change, and this is how far into the gap it is.
     */
    int64_t into_gap;
};

struct weir_occurrences weir_time_zone_occurrences(const struct weir_time_zone *zone, int64_t local);

/* Parses +2, +02, +0200 or +02:00, also behind "UTC" or "GMT", into nanoseconds ahead of UTC. */
bool weir_utc_offset_parse(const char *text, int64_t *offset);

/* Writes "UTC+02:00", or "UTC" for no offset. Returns `out`. */
char *weir_utc_offset_format(int64_t offset, char out[WEIR_ZONE_ABBREVIATION]);

/* As weir_time_format, but in the zone, with its offset in place of "Z". Returns `out`. */
char *weir_time_zone_format(const struct weir_time_zone *zone, int64_t time, char out[WEIR_TIME_TEXT]);
