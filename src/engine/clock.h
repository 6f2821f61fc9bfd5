/*
 * Event time. The clock follows the records' own stamps, one second at a time, and decides which second each
 * record counts in. Every record is passed on, whatever its stamp says:
 * - One that is up to 10 s late counts in the current second.
 * - A jump, back by more than that or ahead by more than a minute, is followed unless the next record
 *   returns to the old time. Then it was one wrong stamp.
 * - A record with a wrong stamp, or none, takes the time of its neighbours.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "model/record.h"

struct weir_clock_sink {
    void (*enter)(void *context, int64_t second); /* before the first record of each second */
    void (*take)(void *context, const struct weir_record *records, size_t n);
    void *context;
};

enum {
    WEIR_CLOCK_WAITING = 256
};

/* Starts as zeros, with a sink. */
struct weir_clock {
    struct weir_clock_sink sink;
    uint64_t retimed;

    /* The rest is private. */
    bool running, jumping;
    int64_t second, latest;
    struct weir_record jumper;                      /* held until the next record decides */
    struct weir_record waiting[WEIR_CLOCK_WAITING]; /* untimed ones from before the first stamp */
    size_t waiting_count;
};

void weir_clock_feed(struct weir_clock *c, const struct weir_record *records, size_t n);

/* Goes on to the second of `time`, through each one between unless they are many. */
void weir_clock_advance(struct weir_clock *c, int64_t time);

/* Passes on what it still holds. */
void weir_clock_flush(struct weir_clock *c);
