/*
 * Event time. The clock follows the records' own timestamps, one second at a time, and decides which second
 * each record counts in. Every record is passed on, whatever its timestamp:
 * - A record that is up to 10 s late counts in the current second.
 * - A jump, back by more than 10 s or ahead by more than 60 s, is followed unless the next record returns to
 *   the old time. In that case the jump was one wrong timestamp.
 * - A record with a wrong timestamp, or none, takes the time of its neighbours.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "engine/origin_ids.h"
#include "model/record.h"

/* Where the clock's output goes. Times are in nanoseconds. */
struct weir_clock_sink {
    void (*start_second)(void *context, int64_t second); /* before each second's first record */
    void (*add_records)(void *context, const struct weir_record *records, const struct weir_origin_ids *ids,
                        size_t n);
    void *context;
};

enum {
    WEIR_CLOCK_MAX_UNTIMED = 256 /* records held while no record has had a timestamp */
};

/* Initialise it to zeros, and set `sink`. */
struct weir_clock {
    struct weir_clock_sink sink;
    uint64_t retimed; /* records that took their neighbours' time */

    /* The rest is private. */
    bool running;                   /* a second has been started */
    bool jumping;                   /* `jump_record` is held */
    int64_t second;                 /* the start of the current second */
    int64_t latest;                 /* the latest accepted timestamp */
    struct weir_record jump_record; /* held until the next record confirms or refutes the jump */
    struct weir_origin_ids jump_ids;
    struct weir_record untimed[WEIR_CLOCK_MAX_UNTIMED]; /* from before the first timestamp */
    size_t untimed_count;
};

/* `ids` go with flows, which must have a time. For packets it is NULL, and the sink must ignore it. */
void weir_clock_feed(struct weir_clock *c, const struct weir_record *records,
                     const struct weir_origin_ids *ids, size_t n);

/*
 * Takes the packets of one second at once, if it would pass each on unchanged: `first` and `last` are the
 * times of the first and the last of them. The caller then gives them to the sink. If this returns false,
 * they must be fed singly.
 */
bool weir_clock_accept_run(struct weir_clock *c, int64_t first, int64_t last);

/* Moves on to the second of `time`, starting each second in between unless the move is a jump. */
void weir_clock_advance(struct weir_clock *c, int64_t time);

/* Passes on the records that the clock still holds. */
void weir_clock_flush(struct weir_clock *c);
