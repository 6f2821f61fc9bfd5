#include "engine/worker_pool.h"

#include <assert.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <time.h>

#include "base/macros.h"

struct stage {
    uint64_t done; /* jobs */
    bool busy;
};

struct weir_worker_pool {
    struct weir_pool_work work;
    pthread_t workers[WEIR_POOL_THREADS];
    unsigned worker_count;

    pthread_mutex_t lock;                 /* guards the rest */
    pthread_cond_t work_ready, work_done; /* the workers wait for the first, the submitter for the second */
    uint64_t submitted, preparing, prepared; /* jobs; the first `preparing` have been taken up */
    bool is_prepared[WEIR_POOL_SLOTS];       /* for jobs that were prepared ahead of an earlier one */
    struct stage stages[WEIR_POOL_STAGES];
    struct weir_task *tasks; /* those that wait, oldest first */
    bool wakes_workers;      /* the last job was not small */
    bool stopping;
};

static uint64_t done_by_all(const struct weir_worker_pool *pool) {
    uint64_t done = pool->submitted;
    for (unsigned i = 0; i < pool->work.stages; i++)
        done = WEIR_MIN(done, pool->stages[i].done);
    return done;
}

static double thread_time(const struct weir_worker_pool *pool) {
    struct timespec t = {0};
    if (pool->work.times)
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &t);
    return (double)t.tv_sec + (double)t.tv_nsec / 1e9;
}

/* Releases the lock for a piece of work. Returns the time for end_work(). */
static double begin_work(struct weir_worker_pool *pool) {
    pthread_mutex_unlock(&pool->lock);
    return thread_time(pool);
}

/* `stage` is NULL for parallel work. */
static void end_work(struct weir_worker_pool *pool, double began, const struct stage *stage) {
    struct weir_pool_times *times = pool->work.times;
    double seconds = thread_time(pool) - began;
    pthread_mutex_lock(&pool->lock);
    if (times)
        *(stage ? &times->stages[stage - pool->stages] : &times->parallel) += seconds;
    pthread_cond_signal(&pool->work_done);
}

/* The functions from here to work_or_wait() are called with the lock held. */
static void prepare_job(struct weir_worker_pool *pool) {
    unsigned slot = (unsigned)(pool->preparing++ % WEIR_POOL_SLOTS);
    double began = begin_work(pool);
    pool->work.prepare(pool->work.context, slot);
    end_work(pool, began, NULL);
    pool->is_prepared[slot] = true;
    for (; pool->is_prepared[pool->prepared % WEIR_POOL_SLOTS]; pool->prepared++)
        pool->is_prepared[pool->prepared % WEIR_POOL_SLOTS] = false;
}

/* The idle stage that is furthest behind, or NULL if none has work. */
static struct stage *next_stage(struct weir_worker_pool *pool) {
    struct stage *stage = NULL;
    for (struct stage *s = pool->stages; s < pool->stages + pool->work.stages; s++)
        if (!s->busy && s->done < pool->prepared && (!stage || s->done < stage->done))
            stage = s;
    return stage;
}

/* Runs all its jobs at once, while its tables are in this core's cache. */
static void run_stage(struct weir_worker_pool *pool, struct stage *stage) {
    uint64_t from = stage->done, to = pool->prepared;
    stage->busy = true;
    double began = begin_work(pool);
    for (uint64_t job = from; job < to; job++)
        pool->work.run_stage(pool->work.context, (unsigned)(stage - pool->stages),
                             (unsigned)(job % WEIR_POOL_SLOTS));
    end_work(pool, began, stage);
    stage->done = to;
    stage->busy = false;
}

static void unqueue(struct weir_worker_pool *pool, struct weir_task *task) {
    struct weir_task **link = &pool->tasks;
    while (*link != task)
        link = &(*link)->next;
    *link = task->next;
    task->state = WEIR_TASK_DONE;
}

static void run_task(struct weir_worker_pool *pool, struct weir_task *task) {
    unqueue(pool, task);
    task->state = WEIR_TASK_RUNNING;
    double began = begin_work(pool);
    task->run(task->context);
    end_work(pool, began, NULL);
    task->state = WEIR_TASK_DONE;
}

/* Does one piece of work. If there is none, waits for `change`. */
static void work_or_wait(struct weir_worker_pool *pool, pthread_cond_t *change) {
    struct stage *stage = next_stage(pool);
    if (pool->preparing < pool->submitted) {
        prepare_job(pool);
    } else if (stage) {
        run_stage(pool, stage);
    } else if (pool->tasks) {
        run_task(pool, pool->tasks);
    } else {
        pthread_cond_wait(change, &pool->lock);
    }
    if (pool->wakes_workers && next_stage(pool))
        pthread_cond_broadcast(&pool->work_ready);
}

static void *run_worker(void *context) {
    struct weir_worker_pool *pool = context;
    pthread_mutex_lock(&pool->lock);
    while (!pool->stopping)
        work_or_wait(pool, &pool->work_ready);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

struct weir_worker_pool *weir_worker_pool_new(unsigned threads, struct weir_pool_work work) {
    assert(work.stages <= WEIR_POOL_STAGES);
    struct weir_worker_pool *pool = calloc(1, sizeof *pool);
    if (!pool)
        return NULL;
    pool->work = work;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_ready, NULL);
    pthread_cond_init(&pool->work_done, NULL);
    pthread_mutex_lock(&pool->lock);
    while (pool->worker_count + 1 < WEIR_MIN(threads, WEIR_POOL_THREADS) &&
           pthread_create(&pool->workers[pool->worker_count], NULL, run_worker, pool) == 0)
        pool->worker_count++;
    pthread_mutex_unlock(&pool->lock);
    return pool;
}

void weir_worker_pool_free(struct weir_worker_pool *pool) {
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    pthread_cond_broadcast(&pool->work_ready);
    pthread_mutex_unlock(&pool->lock);
    for (unsigned i = 0; i < pool->worker_count; i++)
        pthread_join(pool->workers[i], NULL);
    pthread_cond_destroy(&pool->work_ready);
    pthread_cond_destroy(&pool->work_done);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

/* With the lock held: works until at most `backlog` jobs are unfinished. */
static void catch_up(struct weir_worker_pool *pool, uint64_t backlog) {
    while (pool->submitted - done_by_all(pool) > backlog)
        work_or_wait(pool, &pool->work_done);
}

unsigned weir_worker_pool_submit(struct weir_worker_pool *pool, bool small) {
    pthread_mutex_lock(&pool->lock);
    pool->submitted++;
    pool->wakes_workers = !small;
    if (!small)
        pthread_cond_signal(&pool->work_ready);
    catch_up(pool, WEIR_POOL_SLOTS - 1);
    unsigned slot = (unsigned)(pool->submitted % WEIR_POOL_SLOTS);
    pthread_mutex_unlock(&pool->lock);
    return slot;
}

void weir_worker_pool_drain(struct weir_worker_pool *pool) {
    pthread_mutex_lock(&pool->lock);
    catch_up(pool, 0);
    pthread_mutex_unlock(&pool->lock);
}

void weir_worker_pool_start(struct weir_worker_pool *pool, struct weir_task *task) {
    pthread_mutex_lock(&pool->lock);
    struct weir_task **link = &pool->tasks;
    while (*link)
        link = &(*link)->next;
    *link = task;
    task->next = NULL;
    task->state = WEIR_TASK_WAITING;
    pthread_cond_signal(&pool->work_ready);
    pthread_mutex_unlock(&pool->lock);
}

void weir_worker_pool_finish(struct weir_worker_pool *pool, struct weir_task *task) {
    pthread_mutex_lock(&pool->lock);
    if (task->state == WEIR_TASK_WAITING)
        run_task(pool, task);
    while (task->state != WEIR_TASK_DONE)
        work_or_wait(pool, &pool->work_done);
    pthread_mutex_unlock(&pool->lock);
}

void weir_worker_pool_cancel(struct weir_worker_pool *pool, struct weir_task *task) {
    pthread_mutex_lock(&pool->lock);
    if (task->state == WEIR_TASK_WAITING)
        unqueue(pool, task);
    while (task->state != WEIR_TASK_DONE)
        pthread_cond_wait(&pool->work_done, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}
