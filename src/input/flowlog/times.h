/* Parses times and durations as flow logs write them. A time without a zone is in the locale's. */
#pragma once

#include "input/flowlog/locale.h"

struct weir_written_time {
    int64_t time;       /* nanoseconds since 1970 */
    int64_t resolution; /* a minute or a day in nanoseconds, if nothing finer was written; else 0 */
};

/*
 * Parses a date and time of day in any common order; seconds, milli-, micro- or nanoseconds since 1970; or a
 * spreadsheet's day number. With `is_utc`, the log's format says that a time without a zone is in UTC.
 */
enum weir_parse_result weir_value_time(const char *text, bool is_utc, struct weir_locale *locale,
                                       struct weir_written_time *out);

/*
 * Parses hours:minutes:seconds, or a number of `unit` nanoseconds, into nanoseconds. A number that is
 * negative, or 400 days or more, becomes 0.
 */
enum weir_parse_result weir_value_duration(const char *text, int64_t unit, struct weir_locale *locale,
                                           int64_t *out);
