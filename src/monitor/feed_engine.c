/*
 * The feeding thread's loop. Live records come from the receiver's queues, and are timed by the system's
 * clock. A replay's records come from files, and are timed by their own timestamps, or with
 * --as-received by those of their exports.
 */
#include "base/timestamp.h"
#include "monitor/internal.h"

#define IN_FLIGHT (100 * WEIR_MILLISECOND) /* the longest that a packet takes from the wire to the queue */
#define LONGEST_GAP (10 * WEIR_SECOND)     /* a replay shortens longer gaps in the traffic to this */
#define POLL 0.02                          /* seconds */

static bool should_continue(struct weir_monitor *m) {
    m->stopping = m->stopping || !m->hooks.should_continue(m->hooks.context);
    weir_monitor_update_controls(m);
    return !m->stopping;
}

void weir_monitor_pace(struct weir_monitor *m, int64_t now) {
    if (!m->files || m->options.run->speed == 0)
        return;
    int64_t step = m->now && now > m->now ? WEIR_MIN(now - m->now, LONGEST_GAP) : WEIR_SECOND;
    m->due = WEIR_MAX(m->due, weir_time_monotonic() - 1) + (double)step / WEIR_SECOND / m->options.run->speed;
    while (should_continue(m)) {
        double left = m->due - weir_time_monotonic();
        if (left <= 0)
            break;
        weir_sleep(WEIR_MIN(left, POLL));
        weir_lock_acquire(&m->live_state.lock);
        m->live_state.status.heartbeat = weir_time_monotonic();
        weir_lock_release(&m->live_state.lock);
    }
}

static void feed_replay(struct weir_monitor *m) {
    const struct weir_record *records;
    m->due = weir_time_monotonic();
    while (should_continue(m)) {
        size_t n = weir_file_set_read(m->files, &records);
        if (n == 0)
            break;
        if (m->archiver && m->flows)
            weir_flow_archiver_add(m->archiver, records, weir_file_set_origins(m->files), n,
                                   WEIR_MAX(records->last, 0));
        if (m->reading.as_received)
            weir_export_lag_replay(&m->lag, m->engine, records, weir_file_set_origins(m->files), n,
                                   weir_collector_arrival(m->reading.collector));
        else
            weir_engine_feed(m->engine, records, weir_file_set_origins(m->files), n);
    }
    if (!m->stopping)
        weir_collector_warn_unmatched(m->reading.collector);
    if (m->reading.as_received)
        weir_export_lag_end_replay(&m->lag, m->engine);
}

/* Waits up to POLL for records, feeds all that are then queued, and advances the clock to that moment. */
static void feed_once(struct weir_monitor *m) {
    struct weir_record_queue *queue = m->receiver.queue;
    struct weir_record *records;
    if (m->receiver.runs)
        weir_run_queue_wait(m->receiver.runs, POLL);
    else
        weir_record_queue_peek(queue, POLL, &records);
    int64_t now = weir_time_now();
    size_t waiting = weir_record_queue_length(queue);
    for (size_t left = waiting, n; left > 0; left -= n) {
        n = weir_record_queue_peek(queue, 0, &records);
        n = WEIR_MIN(n, left);
        if (m->flows && m->archiver)
            weir_flow_archiver_add(m->archiver, records, weir_record_queue_origins(queue, records), n, now);
        if (m->flows)
            weir_export_lag_feed(&m->lag, m->engine, records, weir_record_queue_origins(queue, records), n,
                                 now);
        else
            weir_engine_feed(m->engine, records, NULL, n);
        weir_record_queue_consume(queue, n);
    }
    waiting += m->receiver.runs ? weir_run_queue_feed(m->receiver.runs, m->engine) : 0;
    /* While packets come, their own timestamps move the clock, or a backlog would all count in one second. */
    if (!m->flows && waiting == 0)
        weir_engine_advance(m->engine, now - IN_FLIGHT);
    else if (m->flows)
        weir_export_lag_advance(&m->lag, m->engine, now);
}

/* Feeds live traffic until the run is stopped or an input fails, and then feeds what is left. */
static int feed_live(struct weir_monitor *m, struct weir_err *err) {
    int rc = WEIR_OK;
    while (rc == WEIR_OK && should_continue(m)) {
        feed_once(m);
        weir_lock_acquire(&m->receiver.lock);
        rc = m->receiver.failure.status;
        if (rc != WEIR_OK)
            *err = m->receiver.failure;
        weir_lock_release(&m->receiver.lock);
    }
    for (bool done = false; !done; feed_once(m))
        done = weir_receiver_stop(&m->receiver);
    return rc;
}

int weir_monitor_run(struct weir_monitor *m, struct weir_err *err) {
    int rc = WEIR_OK;
    if (m->files)
        feed_replay(m);
    else
        rc = feed_live(m, err);
    weir_engine_finish(m->engine);
    return rc;
}
