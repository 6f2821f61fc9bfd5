#include "engine/clock.h"

#include "base/macros.h"
#include "base/timestamp.h"

#define MOST_LATE (10 * WEIR_SECOND)
#define MOST_AHEAD (60 * WEIR_SECOND)

static void pass(struct weir_clock *c, const struct weir_record *records, size_t n) {
    c->sink.take(c->sink.context, records, n);
}

static void retime(struct weir_clock *c, struct weir_record r) {
    r.first = r.last = c->latest;
    c->retimed++;
    pass(c, &r, 1);
}

static void move_to(struct weir_clock *c, int64_t time) {
    c->running = true;
    c->latest = time;
    c->second = time - time % WEIR_SECOND;
    c->sink.enter(c->sink.context, c->second);
    for (size_t i = 0; i < c->waiting_count; i++)
        retime(c, c->waiting[i]);
    c->waiting_count = 0;
}

static bool is_jump(const struct weir_clock *c, int64_t time) {
    return time < c->second - MOST_LATE || time > c->latest + MOST_AHEAD;
}

static void settle_jump(struct weir_clock *c, bool follow) {
    c->jumping = false;
    if (follow) {
        move_to(c, c->jumper.first);
        pass(c, &c->jumper, 1);
    } else {
        retime(c, c->jumper);
    }
}

static void place_untimed(struct weir_clock *c, const struct weir_record *r) {
    if (!c->running && c->waiting_count == WEIR_CLOCK_WAITING)
        move_to(c, 0);
    if (c->running)
        retime(c, *r);
    else
        c->waiting[c->waiting_count++] = *r;
}

static void place(struct weir_clock *c, const struct weir_record *r) {
    if (r->first == WEIR_NO_TIME) {
        place_untimed(c, r);
        return;
    }
    if (c->jumping)
        settle_jump(c, is_jump(c, r->first));
    if (c->running && is_jump(c, r->first)) {
        c->jumper = *r;
        c->jumping = true;
        return;
    }
    if (!c->running || r->first >= c->second + WEIR_SECOND)
        move_to(c, r->first);
    pass(c, r, 1);
}

void weir_clock_feed(struct weir_clock *c, const struct weir_record *records, size_t n) {
    for (const struct weir_record *end = records + n; records < end;) {
        const struct weir_record *run = records;
        if (c->running && !c->jumping)
            while (records < end && (uint64_t)(records->first - c->second) < WEIR_SECOND)
                records++;
        if (records > run) {
            c->latest = records[-1].first;
            pass(c, run, (size_t)(records - run));
        }
        if (records < end)
            place(c, records++);
    }
}

void weir_clock_advance(struct weir_clock *c, int64_t time) {
    if (c->jumping)
        settle_jump(c, is_jump(c, time));
    if (!c->running || is_jump(c, time))
        move_to(c, time);
    while (c->second + WEIR_SECOND <= time)
        move_to(c, c->second + WEIR_SECOND);
}

void weir_clock_flush(struct weir_clock *c) {
    if (c->waiting_count > 0)
        move_to(c, 0);
    if (c->jumping)
        settle_jump(c, true);
}
