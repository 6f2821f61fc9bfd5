#include "monitor/export_lag.h"

#include "base/timestamp.h"

#define MIN_WAIT WEIR_SECOND
#define MAX_WAIT (120 * WEIR_SECOND)
#define STEP (WEIR_SECOND / 5) /* the wait's largest change in a second, so that windows keep closing */
#define SHORT_FLOW (2 * WEIR_SECOND)
#define LONGEST_FLOW (WEIR_MAX_LAG_SECONDS * WEIR_SECOND)
#define COVERED 0.95F                  /* the share of short flows that the wait should cover */
#define DECAY 0.99F                    /* of the histogram, each second */
#define NEGLIGIBLE 1e-6F               /* a count below this becomes zero */
#define CLOCK_RESET (10 * WEIR_SECOND) /* a step back of this much means that the system's clock was set */

static int64_t second_of(int64_t time) {
    return time - time % WEIR_SECOND;
}

void weir_export_lag_init(struct weir_export_lag *l, int64_t now) {
    *l = (struct weir_export_lag){MIN_WAIT, MIN_WAIT, second_of(now - MIN_WAIT)};
}

void weir_export_lag_retime(struct weir_export_lag *l, struct weir_record *records, size_t n, int64_t now) {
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
        l->moved += own_shift > 0 || common_shift > 0;
        r->first = first + own_shift;
        r->last = r->first + WEIR_MIN(duration, LONGEST_FLOW);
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

bool weir_export_lag_advance(struct weir_export_lag *l, int64_t now) {
    int64_t second = second_of(now - l->wait);
    if (second <= l->clock && second > l->clock - CLOCK_RESET)
        return false;
    l->clock = second;
    update_wait(l);
    return true;
}

void weir_export_lag_wire(struct weir_export_lag *l, struct weir_wire *w) {
    int64_t before = l->wait;
    WEIR_WIRE_UP_TO(w, l->wait, MAX_WAIT);
    WEIR_WIRE_UP_TO(w, l->wanted, LONGEST_FLOW);
    l->clock = second_of(l->clock + before - l->wait);
}
