/* Times and durations as tables write them. One without a zone is in UTC. */
#pragma once

#include "input/flowlog/locale.h"

struct weir_written_time {
    int64_t time;
    int64_t grain; /* a minute or a day, if it names nothing finer; else 0 */
};

/* A date and a time of day in any usual order; seconds down to nanoseconds since 1970; or a spreadsheet's
 * days. */
enum weir_reading weir_value_time(const char *text, struct weir_locale *h, struct weir_written_time *out);

/* A number of `unit`s, or hours:minutes:seconds. One that is negative or absurd becomes 0. */
enum weir_reading weir_value_duration(const char *text, int64_t unit, struct weir_locale *h, int64_t *out);
