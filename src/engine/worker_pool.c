#include "engine/worker_pool.h"

#include <assert.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/macros.h"

struct lane {
    uint64_t done; /* jobs */
    bool busy;
};

struct weir_worker_pool {
    weir_stage_fn *work;
    void *context;
    pthread_t helpers[WEIR_POOL_STAGES];
    unsigned helper_count, lane_count;

    pthread_mutex_t lock;                 /* guards the rest */
    pthread_cond_t work_waits, work_done; /* for the helpers; for the poster */
    uint64_t posted;
    struct lane lanes[WEIR_POOL_STAGES];
    bool stopping;
};

static uint64_t done_by_all(const struct weir_worker_pool *c) {
    uint64_t done = c->posted;
    for (unsigned i = 0; i < c->lane_count; i++)
        done = WEIR_MIN(done, c->lanes[i].done);
    return done;
}

/* With the lock held: works on the free lane that is furthest behind, or waits for a change. */
static void work_or_wait(struct weir_worker_pool *c, pthread_cond_t *change) {
    struct lane *lane = NULL;
    for (struct lane *l = c->lanes; l < c->lanes + c->lane_count; l++)
        if (!l->busy && l->done < c->posted && (!lane || l->done < lane->done))
            lane = l;
    if (!lane) {
        pthread_cond_wait(change, &c->lock);
        return;
    }
    uint64_t from = lane->done, to = c->posted; /* all at once, while its tables are in this core's cache */
    lane->busy = true;
    pthread_mutex_unlock(&c->lock);
    for (uint64_t job = from; job < to; job++)
        c->work(c->context, (unsigned)(lane - c->lanes), (unsigned)(job % WEIR_POOL_SLOTS));
    pthread_mutex_lock(&c->lock);
    lane->done = to;
    lane->busy = false;
    if (to < c->posted)
        pthread_cond_signal(&c->work_waits);
    pthread_cond_signal(&c->work_done);
}

static void *help(void *crew) {
    struct weir_worker_pool *c = crew;
    pthread_mutex_lock(&c->lock);
    while (!c->stopping)
        work_or_wait(c, &c->work_waits);
    pthread_mutex_unlock(&c->lock);
    return NULL;
}

struct weir_worker_pool *weir_worker_pool_new(unsigned threads, unsigned lanes, weir_stage_fn *work,
                                              void *context) {
    assert(lanes <= WEIR_POOL_STAGES);
    struct weir_worker_pool *c = calloc(1, sizeof *c);
    if (!c)
        return NULL;
    *c = (struct weir_worker_pool){.work = work, .context = context, .lane_count = lanes};
    pthread_mutex_init(&c->lock, NULL);
    pthread_cond_init(&c->work_waits, NULL);
    pthread_cond_init(&c->work_done, NULL);
    pthread_mutex_lock(&c->lock);
    while (c->helper_count + 1 < threads && c->helper_count < lanes &&
           pthread_create(&c->helpers[c->helper_count], NULL, help, c) == 0)
        c->helper_count++;
    pthread_mutex_unlock(&c->lock);
    return c;
}

void weir_worker_pool_free(struct weir_worker_pool *c) {
    if (!c)
        return;
    pthread_mutex_lock(&c->lock);
    c->stopping = true;
    pthread_cond_broadcast(&c->work_waits);
    pthread_mutex_unlock(&c->lock);
    for (unsigned i = 0; i < c->helper_count; i++)
        pthread_join(c->helpers[i], NULL);
    pthread_cond_destroy(&c->work_waits);
    pthread_cond_destroy(&c->work_done);
    pthread_mutex_destroy(&c->lock);
    free(c);
}

/* With the lock held: works until at most `backlog` jobs are unfinished. */
static void catch_up(struct weir_worker_pool *c, uint64_t backlog) {
    while (c->posted - done_by_all(c) > backlog)
        work_or_wait(c, &c->work_done);
}

unsigned weir_worker_pool_submit(struct weir_worker_pool *c, bool small) {
    pthread_mutex_lock(&c->lock);
    c->posted++;
    if (!small)
        pthread_cond_broadcast(&c->work_waits);
    catch_up(c, WEIR_POOL_SLOTS - 1);
    unsigned slot = (unsigned)(c->posted % WEIR_POOL_SLOTS);
    pthread_mutex_unlock(&c->lock);
    return slot;
}

void weir_worker_pool_drain(struct weir_worker_pool *c) {
    pthread_mutex_lock(&c->lock);
    catch_up(c, 0);
    pthread_mutex_unlock(&c->lock);
}
