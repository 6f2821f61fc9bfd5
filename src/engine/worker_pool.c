#include "engine/worker_pool.h"

#include <assert.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/macros.h"

struct stage {
    uint64_t done; /* jobs */
    bool busy;
};

struct weir_worker_pool {
    weir_stage_fn *work;
    void *context;
    pthread_t workers[WEIR_POOL_STAGES];
    unsigned worker_count, stage_count;

    pthread_mutex_t lock;                 /* guards the rest */
    pthread_cond_t work_ready, work_done; /* the workers wait for the first, the submitter for the second */
    uint64_t submitted;
    struct stage stages[WEIR_POOL_STAGES];
    bool stopping;
};

static uint64_t done_by_all(const struct weir_worker_pool *pool) {
    uint64_t done = pool->submitted;
    for (unsigned i = 0; i < pool->stage_count; i++)
        done = WEIR_MIN(done, pool->stages[i].done);
    return done;
}

/* With the lock held: runs the idle stage that is furthest behind. If none has work, waits for `change`. */
static void work_or_wait(struct weir_worker_pool *pool, pthread_cond_t *change) {
    struct stage *stage = NULL;
    for (struct stage *s = pool->stages; s < pool->stages + pool->stage_count; s++)
        if (!s->busy && s->done < pool->submitted && (!stage || s->done < stage->done))
            stage = s;
    if (!stage) {
        pthread_cond_wait(change, &pool->lock);
        return;
    }
    /* All its jobs at once, while its tables are in this core's cache. */
    uint64_t from = stage->done, to = pool->submitted;
    stage->busy = true;
    pthread_mutex_unlock(&pool->lock);
    for (uint64_t job = from; job < to; job++)
        pool->work(pool->context, (unsigned)(stage - pool->stages), (unsigned)(job % WEIR_POOL_SLOTS));
    pthread_mutex_lock(&pool->lock);
    stage->done = to;
    stage->busy = false;
    if (to < pool->submitted)
        pthread_cond_signal(&pool->work_ready);
    pthread_cond_signal(&pool->work_done);
}

static void *run_worker(void *context) {
    struct weir_worker_pool *pool = context;
    pthread_mutex_lock(&pool->lock);
    while (!pool->stopping)
        work_or_wait(pool, &pool->work_ready);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

struct weir_worker_pool *weir_worker_pool_new(unsigned threads, unsigned stages, weir_stage_fn *work,
                                              void *context) {
    assert(stages <= WEIR_POOL_STAGES);
    struct weir_worker_pool *pool = calloc(1, sizeof *pool);
    if (!pool)
        return NULL;
    *pool = (struct weir_worker_pool){.work = work, .context = context, .stage_count = stages};
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_ready, NULL);
    pthread_cond_init(&pool->work_done, NULL);
    pthread_mutex_lock(&pool->lock);
    while (pool->worker_count + 1 < threads && pool->worker_count < stages &&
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
    if (!small)
        pthread_cond_broadcast(&pool->work_ready);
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
