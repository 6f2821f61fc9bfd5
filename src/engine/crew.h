/*
 * Threads that work through a ring of jobs. Every job passes through every lane; a lane takes its jobs in
 * order, on one thread at a time. Lanes share nothing, so the result does not depend on the number of
 * threads. One thread posts the jobs, and works too whenever it would otherwise wait.
 */
#pragma once

#include <stdbool.h>

enum {
    WEIR_CREW_SLOTS = 3,
    WEIR_CREW_LANES = 16, /* at most */
};

typedef void weir_crew_fn(void *context, unsigned lane, unsigned slot);

struct weir_crew;

/* `threads` includes the caller's. NULL without memory; threads that cannot be started are done without. */
struct weir_crew *weir_crew_new(unsigned threads, unsigned lanes, weir_crew_fn *work, void *context);
void weir_crew_free(struct weir_crew *c);

/*
 * Posts the job in the current slot, which is 0 at first, and returns the next slot once that is free.
 * A `small` job is not worth waking a thread for.
 */
unsigned weir_crew_post(struct weir_crew *c, bool small);

/* Returns when all posted jobs are done. */
void weir_crew_drain(struct weir_crew *c);
