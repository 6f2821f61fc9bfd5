/*
 * Threads that work through a ring of jobs. Every job passes through every lane; a lane takes its jobs in
 * order, on one thread at a time. Lanes share nothing, so the result does not depend on the number of
 * threads. One thread posts the jobs, and works too whenever it would otherwise wait.
 */
#pragma once

#include <stdbool.h>

enum {
    WEIR_POOL_SLOTS = 3,
    WEIR_POOL_STAGES = 16, /* at most */
};

typedef void weir_stage_fn(void *context, unsigned lane, unsigned slot);

struct weir_worker_pool;

/* `threads` includes the caller's. NULL without memory; threads that cannot be started are done without. */
struct weir_worker_pool *weir_worker_pool_new(unsigned threads, unsigned lanes, weir_stage_fn *work,
                                              void *context);
void weir_worker_pool_free(struct weir_worker_pool *c);

/*
 * Posts the job in the current slot, which is 0 at first, and returns the next slot once that is free.
 * A `small` job is not worth waking a thread for.
 */
unsigned weir_worker_pool_submit(struct weir_worker_pool *c, bool small);

/* Returns when all posted jobs are done. */
void weir_worker_pool_drain(struct weir_worker_pool *c);
