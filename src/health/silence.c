#include "health/silence.h"

#include <math.h>

/* In seconds. */
#define LEAST_LIMIT 60.0
#define FIRST_LIMIT 360.0 /* some exporters send their flows every five minutes */
#define MOST_LIMIT 3600.0
#define PAUSE_HALF_LIFE (2 * 86400.0) /* so that one night's pauses are remembered in the next */

enum {
    PAUSE_TIMES = 4,     /* the limit is this many of the longest pause */
    STEADY_SECONDS = 10, /* of activity, after which the pauses so far are taken as typical */
};

double weir_silence_limit(const struct weir_silence *s, bool may_pause) {
    double least = may_pause && s->active_seconds < STEADY_SECONDS ? FIRST_LIMIT : LEAST_LIMIT;
    return fmin(fmax(PAUSE_TIMES * s->longest_pause, least), MOST_LIMIT);
}

void weir_silence_update(struct weir_silence *s, bool is_heard, int64_t now, double elapsed) {
    s->longest_pause *= exp2(-elapsed / PAUSE_HALF_LIFE);
    s->quiet += elapsed;
    if (!is_heard)
        return;
    /* One pause can only double the limit, or an outage would hide the next. */
    if (s->active_seconds > 0)
        s->longest_pause =
            fmax(s->longest_pause, fmin(s->quiet, 2 * weir_silence_limit(s, true) / PAUSE_TIMES));
    s->active_seconds += s->active_seconds < UINT32_MAX;
    s->last_heard = now;
    s->quiet = 0;
}

void weir_silence_wire(struct weir_wire *w, struct weir_silence *s) {
    s->longest_pause = (double)weir_wire_up_to(w, (uint64_t)(1000 * s->longest_pause), UINT32_MAX) / 1000;
    WEIR_WIRE(w, s->active_seconds);
    weir_wire_time(w, &s->last_heard);
}
