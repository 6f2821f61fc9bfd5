/*
 * Threads that work through a ring of jobs. A job is first prepared, and then passes through every stage; a
 * stage takes its jobs in order, on one thread at a time. Stages share nothing, so the result does not depend
 * on the number of threads. The threads also run tasks, which depend on nothing. One thread submits the jobs
 * and the tasks, and works too whenever it would otherwise wait.
 */
#pragma once

#include <stdbool.h>

enum {
    WEIR_POOL_SLOTS = 3,   /* jobs in the ring */
    WEIR_POOL_STAGES = 16, /* at most */
    WEIR_POOL_THREADS = 32,
};

/* Processor time, in seconds. */
struct weir_pool_times {
    double stages[WEIR_POOL_STAGES];
    double parallel; /* tasks and preparations, of which several can run at once */
};

struct weir_pool_work {
    void (*prepare)(void *context, unsigned slot);
    void (*run_stage)(void *context, unsigned stage, unsigned slot);
    void *context;
    unsigned stages;
    struct weir_pool_times *times; /* optional: is added to */
};

struct weir_task {
    void (*run)(void *context);
    void *context;

    /* The rest is private. */
    enum {
        WEIR_TASK_DONE,
        WEIR_TASK_WAITING,
        WEIR_TASK_RUNNING
    } state;
    struct weir_task *next;
};

struct weir_worker_pool;

/*
 * `threads` includes the caller's. Returns NULL without memory. If threads cannot be started, the pool works
 * with fewer.
 */
struct weir_worker_pool *weir_worker_pool_new(unsigned threads, struct weir_pool_work work);
void weir_worker_pool_free(struct weir_worker_pool *pool);

/*
 * Submits the job in the current slot, which is 0 at first, and returns the next slot once that is free. No
 * thread is woken for a `small` job.
 */
unsigned weir_worker_pool_submit(struct weir_worker_pool *pool, bool small);

/* Returns when all submitted jobs are done. */
void weir_worker_pool_drain(struct weir_worker_pool *pool);

/* Queues a task. It must then be finished or cancelled. */
void weir_worker_pool_start(struct weir_worker_pool *pool, struct weir_task *task);

/* Returns when the task has run. */
void weir_worker_pool_finish(struct weir_worker_pool *pool, struct weir_task *task);

/* Returns when the task has run, or never will. */
void weir_worker_pool_cancel(struct weir_worker_pool *pool, struct weir_task *task);
