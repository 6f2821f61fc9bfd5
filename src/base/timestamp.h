/* Time is an int64_t of nanoseconds since 1970, UTC. */
#pragma once

#include <stdint.h>

#define WEIR_SECOND INT64_C(1000000000)
#define WEIR_MILLISECOND INT64_C(1000000)
/* The time of a packet that has no usable timestamp. */
#define WEIR_NO_TIME INT64_C(-1)
/* Later timestamps (past the year 2242) count as corrupt. This leaves room to add any window to a time. */
#define WEIR_LAST_SECOND (INT64_C(1) << 33)

enum {
    WEIR_TIME_TEXT = 40
};

/*
 * Converts a count of units since 1970, each `unit` nanoseconds. WEIR_NO_TIME if 0 or past WEIR_LAST_SECOND.
 */
static inline int64_t weir_time_of(uint64_t count, int64_t unit) {
    return count == 0 || count > (uint64_t)(WEIR_LAST_SECOND * WEIR_SECOND / unit) ? WEIR_NO_TIME
                                                                                   : (int64_t)count * unit;
}

/* RFC 3339, with microseconds unless the time is a whole second. Returns `out`. */
char *weir_time_format(int64_t time, char out[WEIR_TIME_TEXT]);

int64_t weir_time_now(void);

/* Seconds on the monotonic clock, for progress bars and timeouts. */
double weir_time_monotonic(void);

/* Sleeps for `seconds`, or until a signal arrives. */
void weir_sleep(double seconds);
