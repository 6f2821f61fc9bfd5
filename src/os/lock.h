/* A mutex with a condition variable, to wait for the guarded data to change. */
#pragma once

#include <pthread.h>
#include <time.h>

struct weir_lock {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
};

#define WEIR_LOCK_INIT ((struct weir_lock){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER})

static inline void weir_lock_acquire(struct weir_lock *lock) {
    pthread_mutex_lock(&lock->mutex);
}

static inline void weir_lock_release(struct weir_lock *lock) {
    pthread_mutex_unlock(&lock->mutex);
}

static inline void weir_lock_notify(struct weir_lock *lock) {
    pthread_cond_broadcast(&lock->changed);
}

/* With the lock held: waits for weir_lock_notify, or until weir_time_monotonic reaches `deadline`. */
static inline void weir_lock_wait(struct weir_lock *lock, double deadline) {
    struct timespec until = {(time_t)deadline, (long)((deadline - (double)(time_t)deadline) * 1e9)};
    pthread_cond_clockwait(&lock->changed, &lock->mutex, CLOCK_MONOTONIC, &until);
}
