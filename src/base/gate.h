/* A lock, and a way to wait for what it guards to change. */
#pragma once

#include <pthread.h>
#include <time.h>

struct weir_gate {
    pthread_mutex_t lock;
    pthread_cond_t changed;
};

#define WEIR_GATE ((struct weir_gate){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER})

static inline void weir_gate_enter(struct weir_gate *g) {
    pthread_mutex_lock(&g->lock);
}

static inline void weir_gate_leave(struct weir_gate *g) {
    pthread_mutex_unlock(&g->lock);
}

static inline void weir_gate_ring(struct weir_gate *g) {
    pthread_cond_broadcast(&g->changed);
}

/* Until it is rung, or weir_time_steady reaches `deadline`. */
static inline void weir_gate_wait(struct weir_gate *g, double deadline) {
    struct timespec until = {(time_t)deadline, (long)((deadline - (double)(time_t)deadline) * 1e9)};
    pthread_cond_clockwait(&g->changed, &g->lock, CLOCK_MONOTONIC, &until);
}
