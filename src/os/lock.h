/* A lock, and a way to wait for what it guards to change. */
#pragma once

#include <pthread.h>
#include <time.h>

struct weir_lock {
    pthread_mutex_t lock;
    pthread_cond_t changed;
};

#define WEIR_LOCK_INIT ((struct weir_lock){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER})

static inline void weir_lock_acquire(struct weir_lock *g) {
    pthread_mutex_lock(&g->lock);
}

static inline void weir_lock_release(struct weir_lock *g) {
    pthread_mutex_unlock(&g->lock);
}

static inline void weir_lock_notify(struct weir_lock *g) {
    pthread_cond_broadcast(&g->changed);
}

/* Until it is rung, or weir_time_steady reaches `deadline`. */
static inline void weir_lock_wait(struct weir_lock *g, double deadline) {
    struct timespec until = {(time_t)deadline, (long)((deadline - (double)(time_t)deadline) * 1e9)};
    pthread_cond_clockwait(&g->changed, &g->lock, CLOCK_MONOTONIC, &until);
}
