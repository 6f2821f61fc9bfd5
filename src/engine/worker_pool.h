/*
 * Threads that work through a ring of jobs. Every job passes through every stage; a stage takes its jobs in
 * order, on one thread at a time. Stages share nothing, so the result does not depend on the number of
 * threads. One thread submits the jobs, and works too whenever it would otherwise wait.
 */
#pragma once

#include <stdbool.h>

enum {
    WEIR_POOL_SLOTS = 3,   /* jobs in the ring */
    WEIR_POOL_STAGES = 16, /* at most */
};

/* Runs one stage of the job in `slot`. */
typedef void weir_stage_fn(void *context, unsigned stage, unsigned slot);

struct weir_worker_pool;

/*
 * `threads` includes the caller's. Returns NULL without memory. If threads cannot be started, the pool works
 * with fewer.
 */
struct weir_worker_pool *weir_worker_pool_new(unsigned threads, unsigned stages, weir_stage_fn *work,
                                              void *context);
void weir_worker_pool_free(struct weir_worker_pool *pool);

/*
 * Submits the job in the current slot, which is 0 at first, and returns the next slot once that is free. No
 * thread is woken for a `small` job.
 */
unsigned weir_worker_pool_submit(struct weir_worker_pool *pool, bool small);

/* Returns when all submitted jobs are done. */
void weir_worker_pool_drain(struct weir_worker_pool *pool);
