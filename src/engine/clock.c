#include "engine/clock.h"

#include "base/macros.h"
#include "base/timestamp.h"

#define MAX_LATENESS (10 * WEIR_SECOND)
#define MAX_STEP_AHEAD (60 * WEIR_SECOND)

static void emit(struct weir_clock *c, const struct weir_record *records, const struct weir_origin_ids *ids,
                 size_t n) {
    c->sink.add_records(c->sink.context, records, ids, n);
}

/* Passes a record on with the clock's time in place of its own. */
static void retime(struct weir_clock *c, struct weir_record r, const struct weir_origin_ids *ids) {
    r.first = r.last = c->latest;
    c->retimed++;
    emit(c, &r, ids, 1);
}

static void move_to(struct weir_clock *c, int64_t time) {
    c->running = true;
    c->latest = time;
    c->second = time - time % WEIR_SECOND;
    c->sink.start_second(c->sink.context, c->second);
    for (size_t i = 0; i < c->untimed_count; i++)
        retime(c, c->untimed[i], NULL);
    c->untimed_count = 0;
}

static bool is_jump(const struct weir_clock *c, int64_t time) {
    return time < c->second - MAX_LATENESS || time > c->latest + MAX_STEP_AHEAD;
}

/* Passes on the held record: at its own time if the jump is to be followed, or else retimed. */
static void resolve_jump(struct weir_clock *c, bool follow) {
    c->jumping = false;
    if (follow) {
        move_to(c, c->jump_record.first);
        emit(c, &c->jump_record, &c->jump_ids, 1);
    } else {
        retime(c, c->jump_record, &c->jump_ids);
    }
}

static void add_untimed(struct weir_clock *c, const struct weir_record *r) {
    if (!c->running && c->untimed_count == WEIR_CLOCK_MAX_UNTIMED)
        move_to(c, 0);
    if (c->running)
        retime(c, *r, NULL);
    else
        c->untimed[c->untimed_count++] = *r;
}

/* The slow path, for a record that is not simply in the current second. */
static void add_record(struct weir_clock *c, const struct weir_record *r, const struct weir_origin_ids *ids) {
    if (r->first == WEIR_NO_TIME) {
        add_untimed(c, r);
        return;
    }
    if (c->jumping)
        resolve_jump(c, is_jump(c, r->first));
    if (c->running && is_jump(c, r->first)) {
        c->jump_record = *r;
        c->jump_ids = ids ? *ids : (struct weir_origin_ids){0};
        c->jumping = true;
        return;
    }
    if (!c->running || r->first >= c->second + WEIR_SECOND)
        move_to(c, r->first);
    emit(c, r, ids, 1);
}

void weir_clock_feed(struct weir_clock *c, const struct weir_record *records,
                     const struct weir_origin_ids *ids, size_t n) {
    for (const struct weir_record *r = records, *end = records + n; r < end;) {
        const struct weir_record *run = r;
        if (c->running && !c->jumping)
            while (r < end && (uint64_t)(r->first - c->second) < WEIR_SECOND)
                r++;
        if (r > run) {
            c->latest = r[-1].first;
            emit(c, run, ids ? ids + (run - records) : NULL, (size_t)(r - run));
        }
        if (r < end) {
            add_record(c, r, ids ? ids + (r - records) : NULL);
            r++;
        }
    }
}

bool weir_clock_accept_run(struct weir_clock *c, int64_t first, int64_t last) {
    if (!c->running || c->jumping || first < c->second || is_jump(c, first))
        return false;
    if (first >= c->second + WEIR_SECOND)
        move_to(c, first);
    c->latest = last;
    return true;
}

void weir_clock_advance(struct weir_clock *c, int64_t time) {
    if (c->jumping)
        resolve_jump(c, is_jump(c, time));
    if (!c->running || is_jump(c, time))
        move_to(c, time);
    while (c->second + WEIR_SECOND <= time)
        move_to(c, c->second + WEIR_SECOND);
}

void weir_clock_flush(struct weir_clock *c) {
    if (c->untimed_count > 0)
        move_to(c, 0);
    if (c->jumping)
        resolve_jump(c, true);
}
