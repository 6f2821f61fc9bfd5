#include "monitor/export_lag.h"

#include <string.h>

#include "base/timestamp.h"

#define MIN_WAIT WEIR_SECOND
#define MAX_WAIT (120 * WEIR_SECOND)
#define STEP (WEIR_SECOND / 5) /* the wait's largest change in a second, so that windows keep closing */
#define SHORT_FLOW (2 * WEIR_SECOND)
#define LONGEST_FLOW (WEIR_MAX_LAG_SECONDS * WEIR_SECOND)
#define COVERED 0.95F                    /* the share of short flows that the wait should cover */
#define DECAY 0.99F                      /* of the histogram, each second */
#define NEGLIGIBLE 1e-6F                 /* a count below this becomes zero */
#define CLOCK_RESET (10 * WEIR_SECOND)   /* a step back of this much means that the system's clock was set */
#define LONGEST_IDLE (600 * WEIR_SECOND) /* a replay jumps over the rest of a longer silence */

static int64_t second_of(int64_t time) {
    return time - time % WEIR_SECOND;
}

void weir_export_lag_init(struct weir_export_lag *l, uint64_t seed) {
    memset(l, 0, sizeof *l);
    l->wait = l->wanted = MIN_WAIT;
    l->seed = seed;
}

static void retime(struct weir_export_lag *l, struct weir_record *records, size_t n, int64_t now) {
    int64_t common_shift = second_of(WEIR_MAX(l->wanted - l->wait, 0));
    for (struct weir_record *r = records; r < records + n; r++) {
        int64_t first = r->first < 0 ? now : r->first, duration = WEIR_MAX(r->last - first, 0);
        if (duration <= SHORT_FLOW && now - first < LONGEST_FLOW)
            l->lateness[WEIR_MAX(now - first, 0) / WEIR_SECOND]++;
        first = WEIR_MIN(first + common_shift, now);
        int64_t own_shift = WEIR_MAX(l->clock - second_of(first), 0);
        /*
         * Short flows from many seconds would pile up in one second, and a flow that is cut to LONGEST_FLOW
         * would seem too fast.
         */
        if (duration <= SHORT_FLOW ? own_shift > SHORT_FLOW : duration > LONGEST_FLOW)
            r->marks |= WEIR_MARK_MISTIMED;
        r->is_collected = true;
        r->moved =
            r->first < 0
                ? 0
                : (int)WEIR_MAX(WEIR_MIN((first + own_shift - r->first) / WEIR_SECOND, WEIR_MOST_MOVED), 0);
        r->first = first + own_shift;
        r->last = r->first + WEIR_MIN(duration, LONGEST_FLOW);
        l->latest = WEIR_MAX(l->latest, r->last);
    }
}

/* Decays the histogram, and moves the wait one step towards the lateness that COVERED asks for. */
static void update_wait(struct weir_export_lag *l) {
    float all = 0, covered = 0;
    int64_t seconds = 0;
    for (size_t i = 0; i < WEIR_MAX_LAG_SECONDS; i++)
        all += l->lateness[i] = l->lateness[i] < NEGLIGIBLE ? 0 : l->lateness[i] * DECAY;
    while (seconds < WEIR_MAX_LAG_SECONDS && covered < COVERED * all)
        covered += l->lateness[seconds++];
    l->wanted = seconds ? seconds * WEIR_SECOND : l->wanted;
    l->wait += WEIR_MAX(WEIR_MIN(WEIR_MIN(l->wanted, MAX_WAIT) - l->wait, STEP), -STEP);
}

void weir_export_lag_advance(struct weir_export_lag *l, struct weir_engine *engine, int64_t now) {
    int64_t second = second_of(WEIR_MAX(now - l->wait, 0));
    l->now = now;
    weir_engine_set_real_time(engine, now);
    if (l->is_running && second <= l->clock && second > l->clock - CLOCK_RESET)
        return;
    l->is_running = true;
    l->clock = second;
    update_wait(l);
    weir_engine_advance(engine, l->clock);
}

void weir_export_lag_feed(struct weir_export_lag *l, struct weir_engine *engine,
                          const struct weir_record *records, size_t n, int64_t now) {
    if (!l->is_running)
        weir_export_lag_advance(l, engine, now);
    for (size_t i = 0; i < n; i++) {
        struct weir_record r = records[i];
        retime(l, &r, 1, now);
        weir_engine_feed(engine, &r, 1);
    }
}

/* The real time at which the clock's second ends. */
static int64_t next_tick(const struct weir_export_lag *l) {
    return l->clock + WEIR_SECOND + l->wait;
}

void weir_export_lag_replay(struct weir_export_lag *l, struct weir_engine *engine,
                            const struct weir_record *records, size_t n, int64_t arrival) {
    while (l->is_running && next_tick(l) <= arrival && l->clock < l->latest + LONGEST_IDLE)
        weir_export_lag_advance(l, engine, next_tick(l));
    weir_export_lag_advance(l, engine, arrival);
    weir_export_lag_feed(l, engine, records, n, arrival);
}

void weir_export_lag_end_replay(struct weir_export_lag *l, struct weir_engine *engine) {
    int64_t end = WEIR_MIN(l->latest, l->clock + 2 * LONGEST_FLOW);
    while (l->is_running && l->clock <= end)
        weir_export_lag_advance(l, engine, next_tick(l));
}

void weir_export_lag_wire(struct weir_export_lag *l, struct weir_wire *w) {
    WEIR_WIRE_UP_TO(w, l->wait, MAX_WAIT);
    WEIR_WIRE_UP_TO(w, l->wanted, WEIR_MAX_LAG_SECONDS * WEIR_SECOND);
}
