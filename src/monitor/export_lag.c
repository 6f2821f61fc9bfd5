#include "monitor/export_lag.h"

#include "base/timestamp.h"

#define LEAST_WAIT WEIR_SECOND
#define MOST_WAIT (120 * WEIR_SECOND)
#define STEP (WEIR_SECOND / 5) /* by which the wait changes in a second, so that windows keep closing */
#define SHORT_FLOW (2 * WEIR_SECOND)
#define LONGEST_FLOW (WEIR_LATEST_SECONDS * WEIR_SECOND)
#define COVERED 0.95F /* of the short flows */
#define FADING 0.99F  /* each second */

static int64_t second_of(int64_t time) {
    return time - time % WEIR_SECOND;
}

void weir_lag_init(struct weir_lag *l, int64_t now) {
    *l = (struct weir_lag){LEAST_WAIT, LEAST_WAIT, second_of(now - LEAST_WAIT)};
}

void weir_lag_admit(struct weir_lag *l, struct weir_record *records, size_t n, int64_t now) {
    int64_t for_all = second_of(WEIR_MAX(l->wanted - l->wait, 0));
    for (struct weir_record *r = records; r < records + n; r++) {
        int64_t first = r->first < 0 ? now : r->first, duration = WEIR_MAX(r->last - first, 0);
        if (duration <= SHORT_FLOW && now - first < LONGEST_FLOW)
            l->lateness[WEIR_MAX(now - first, 0) / WEIR_SECOND]++;
        first = WEIR_MIN(first + for_all, now);
        int64_t own = WEIR_MAX(l->clock - second_of(first), 0);
        /* Short flows of many seconds would pile up in one, and a cut one would be too fast. */
        if (duration <= SHORT_FLOW ? own > SHORT_FLOW : duration > LONGEST_FLOW)
            r->marks |= WEIR_MARK_MISTIMED;
        l->moved += own > 0 || for_all > 0;
        r->first = first + own;
        r->last = r->first + WEIR_MIN(duration, LONGEST_FLOW);
    }
}

static void learn(struct weir_lag *l) {
    float all = 0, covered = 0;
    int64_t seconds = 0;
    for (size_t i = 0; i < WEIR_LATEST_SECONDS; i++)
        all += l->lateness[i] = l->lateness[i] < 1e-6F ? 0 : l->lateness[i] * FADING;
    while (seconds < WEIR_LATEST_SECONDS && covered < COVERED * all)
        covered += l->lateness[seconds++];
    l->wanted = seconds ? seconds * WEIR_SECOND : l->wanted;
    l->wait += WEIR_MAX(WEIR_MIN(WEIR_MIN(l->wanted, MOST_WAIT) - l->wait, STEP), -STEP);
}

bool weir_lag_advance(struct weir_lag *l, int64_t now) {
    int64_t second = second_of(now - l->wait);
    if (second <= l->clock &&
        second > l->clock - 10 * WEIR_SECOND) /* else the machine's clock was set back */
        return false;
    l->clock = second;
    learn(l);
    return true;
}

void weir_lag_wire(struct weir_lag *l, struct weir_wire *w) {
    int64_t before = l->wait;
    WEIR_WIRE_UP_TO(w, l->wait, MOST_WAIT);
    WEIR_WIRE_UP_TO(w, l->wanted, LONGEST_FLOW);
    l->clock = second_of(l->clock + before - l->wait);
}
