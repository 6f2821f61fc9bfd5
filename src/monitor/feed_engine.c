/* Feeding the engine: from the queue by the machine's clock, or from files by their own. */
#include "base/timestamp.h"
#include "monitor/internal.h"

#define IN_FLIGHT (100 * WEIR_MILLISECOND) /* the longest that a packet takes from the wire to the queue */
#define LONGEST_GAP (10 * WEIR_SECOND)     /* that a replay sits out */
#define POLL 0.02

static bool goes_on(struct weir_monitor *m) {
    m->stopping = m->stopping || !m->hooks.go_on(m->hooks.context);
    return !m->stopping;
}

void weir_monitor_pace(struct weir_monitor *m, int64_t now) {
    if (!m->files || m->options.run->speed == 0)
        return;
    int64_t step = m->now && now > m->now ? WEIR_MIN(now - m->now, LONGEST_GAP) : WEIR_SECOND;
    m->due = WEIR_MAX(m->due, weir_time_steady() - 1) + (double)step / WEIR_SECOND / m->options.run->speed;
    for (double left; goes_on(m) && (left = m->due - weir_time_steady()) > 0;) {
        weir_pause(WEIR_MIN(left, POLL));
        weir_lock_acquire(&m->board.gate);
        m->board.status.heartbeat = weir_time_steady();
        weir_lock_release(&m->board.gate);
    }
}

static void replay(struct weir_monitor *m) {
    const struct weir_record *records;
    m->due = weir_time_steady();
    for (size_t n; goes_on(m) && (n = weir_files_read(m->files, &records)) > 0;) {
        if (m->keeper && m->flows)
            weir_flow_archiver_add(m->keeper, records, n, WEIR_MAX(records->last, 0));
        weir_engine_feed(m->engine, records, n);
    }
}

/* Feeds all that waits after a short while, and then moves the clock to when that was. */
static void feed_once(struct weir_monitor *m) {
    struct weir_queue *queue = m->intake.queue;
    struct weir_record *records;
    weir_queue_peek(queue, POLL, &records);
    int64_t now = weir_time_now();
    size_t waiting = weir_queue_length(queue);
    for (size_t left = waiting, n; left > 0; left -= n) {
        n = weir_queue_peek(queue, 0, &records);
        n = WEIR_MIN(n, left);
        if (m->flows && m->keeper)
            weir_flow_archiver_add(m->keeper, records, n, now);
        if (m->flows)
            weir_lag_admit(&m->lag, records, n, now);
        weir_engine_feed(m->engine, records, n);
        weir_queue_consume(queue, n);
    }
    /* While packets come, their own stamps move the clock. Else a backlog would all count in one second. */
    if (!m->flows && waiting == 0)
        weir_engine_advance(m->engine, now - IN_FLIGHT);
    else if (m->flows && weir_lag_advance(&m->lag, now))
        weir_engine_advance(m->engine, m->lag.clock);
}

static int follow(struct weir_monitor *m, struct weir_err *err) {
    int rc = WEIR_OK;
    while (rc == WEIR_OK && goes_on(m)) {
        feed_once(m);
        weir_lock_acquire(&m->intake.gate);
        if ((rc = m->intake.failure.status) != WEIR_OK)
            *err = m->intake.failure;
        weir_lock_release(&m->intake.gate);
    }
    for (bool done = false; !done; feed_once(m))
        done = weir_receiver_stop(&m->intake);
    return rc;
}

int weir_monitor_run(struct weir_monitor *m, struct weir_err *err) {
    int rc = WEIR_OK;
    if (m->files)
        replay(m);
    else
        rc = follow(m, err);
    weir_engine_finish(m->engine);
    return rc;
}
