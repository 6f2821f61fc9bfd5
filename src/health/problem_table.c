#include "health/problem_table.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/hash.h"
#include "base/text.h"
#include "base/timestamp.h"

enum {
    LEAST_SIGHTINGS = 3, /* two far apart are not a lasting symptom */
    HOLD_TIMES = 3,      /* with --problem-delay, the hold is at most this many delays */
};

/* In seconds: how long a symptom lasts before its problem opens, and stays away before that closes. */
static const struct timing {
    double delay, hold;
} timings[WEIR_PROBLEM_KINDS] = {
    /* A silence is due at its own limit, and ends with the first input. This delay is for a hub's ClickHouse.
     */
    [WEIR_SILENT_INPUT] = {30, 10},
    [WEIR_SILENT_EXPORTER] = {0, 10},
    /* Many exporters send their flows, or repeat their templates, once a minute. */
    [WEIR_SUSTAINED_DROPS] = {30, 90},
    [WEIR_MISSING_TEMPLATES] = {75, 90},
    [WEIR_FAILING_STORE] = {10, 10},
    [WEIR_FAILING_TARGET] = {30, 10},
    /* A sensor waits up to a minute between its tries to reach ClickHouse. */
    [WEIR_SILENT_SENSOR] = {45, 10},
};

static struct timing timing_of(const struct weir_problem_table *t, enum weir_problem_kind kind) {
    double delay = (double)t->options->delay / WEIR_SECOND;
    return delay > 0 ? (struct timing){delay, WEIR_MIN(timings[kind].hold, HOLD_TIMES * delay)}
                     : timings[kind];
}

static bool is_ignored(const struct weir_problem_table *t, enum weir_problem_kind kind, const char *subject) {
    for (size_t i = 0; i < t->options->ignored.count; i++) {
        const char *name = t->options->ignored.items[i];
        if (strcmp(name, "all") == 0 || strcmp(name, weir_problem_kind_name(kind)) == 0 ||
            strcmp(name, subject) == 0)
            return true;
    }
    return false;
}

static struct weir_followed_problem *find(const struct weir_problem_table *t, enum weir_problem_kind kind,
                                          const char *subject) {
    for (size_t i = 0; i < t->count; i++)
        if (t->items[i].problem.kind == kind && strcmp(t->items[i].problem.subject, subject) == 0)
            return &t->items[i];
    return NULL;
}

/* Returns NULL if there are too many of the kind, or without memory. */
static struct weir_followed_problem *follow(struct weir_problem_table *t, const struct weir_problem *p) {
    size_t alike = 0;
    for (size_t i = 0; i < t->count; i++)
        alike += t->items[i].problem.kind == p->kind;
    if (alike == WEIR_PROBLEMS_OF_A_KIND || !WEIR_GROW(t->items, t->capacity, t->count + 1))
        return NULL;
    t->items[t->count] = (struct weir_followed_problem){*p, t->clock, t->clock};
    return &t->items[t->count++];
}

static struct weir_followed_problem *follow_symptom(struct weir_problem_table *t,
                                                    const struct weir_symptom *symptom) {
    struct weir_problem p = {.kind = symptom->kind, .start = symptom->start ? symptom->start : t->now};
    snprintf(p.subject, sizeof p.subject, "%s", symptom->subject);
    p.id =
        WEIR_PROBLEM_ID_BITS | XXH3_64bits_withSeed(p.subject, strlen(p.subject), (uint64_t)t->now + p.kind);
    return follow(t, &p);
}

static void finish(struct weir_problem_table *t, struct weir_followed_problem *f,
                   enum weir_problem_state outcome, int64_t end) {
    struct weir_followed_problem ended = *f;
    memmove(f, f + 1, (size_t)(t->items + --t->count - f) * sizeof *f);
    ended.problem.state = outcome;
    ended.problem.end = WEIR_MAX(end, ended.problem.start);
    if (ended.has_opened)
        t->on_change(t->context, &ended.problem);
}

void weir_problem_table_advance(struct weir_problem_table *t, int64_t now, double elapsed_seconds) {
    t->now = now;
    t->clock += elapsed_seconds;
}

void weir_problem_table_add(struct weir_problem_table *t, const struct weir_symptom *symptom) {
    if (is_ignored(t, symptom->kind, symptom->subject))
        return;
    struct weir_followed_problem *f = find(t, symptom->kind, symptom->subject);
    f = f ? f : follow_symptom(t, symptom);
    if (!f)
        return;
    memcpy(f->problem.detail, symptom->detail, sizeof f->problem.detail);
    weir_text_clean(f->problem.detail);
    f->last_seen = t->clock;
    f->sightings++;
    bool has_lasted =
        f->sightings >= LEAST_SIGHTINGS && t->clock - f->first_seen >= timing_of(t, symptom->kind).delay;
    if (f->has_opened || !(has_lasted || symptom->is_due))
        return;
    f->has_opened = true;
    t->on_change(t->context, &f->problem);
}

void weir_problem_table_expire(struct weir_problem_table *t) {
    for (size_t i = t->count; i-- > 0;) {
        struct weir_followed_problem *f = &t->items[i];
        double absence = t->clock - f->last_seen;
        if (is_ignored(t, f->problem.kind, f->problem.subject))
            finish(t, f, WEIR_PROBLEM_IGNORED, t->now);
        else if (absence > timing_of(t, f->problem.kind).hold)
            finish(t, f, WEIR_PROBLEM_OVER, t->now - (int64_t)(absence * WEIR_SECOND));
    }
}

bool weir_problem_table_keep(struct weir_problem_table *t, enum weir_problem_kind kind, const char *subject) {
    struct weir_followed_problem *f = find(t, kind, subject);
    if (!f || !f->has_opened)
        return false;
    f->last_seen = t->clock;
    return true;
}

void weir_problem_table_end(struct weir_problem_table *t, enum weir_problem_kind kind, const char *subject,
                            enum weir_problem_state outcome) {
    struct weir_followed_problem *f = find(t, kind, subject);
    if (f)
        finish(t, f, outcome, t->now);
}

void weir_problem_table_inherit(struct weir_problem_table *t, const struct weir_problem *p) {
    struct weir_followed_problem *f = find(t, p->kind, p->subject) ? NULL : follow(t, p);
    if (f)
        f->has_opened = true;
}

struct weir_problem *weir_problem_table_list(const struct weir_problem_table *t, size_t *count) {
    struct weir_problem *open = calloc(t->count + 1, sizeof *open);
    *count = 0;
    for (size_t i = 0; open && i < t->count; i++)
        if (t->items[i].has_opened)
            open[(*count)++] = t->items[i].problem;
    return open;
}

void weir_problem_wire(struct weir_wire *w, struct weir_problem *p) {
    WEIR_WIRE(w, p->id);
    WEIR_WIRE_UP_TO(w, p->kind, WEIR_PROBLEM_KINDS - 1);
    weir_wire_time(w, &p->start);
    WEIR_WIRE_TEXT(w, p->subject);
    WEIR_WIRE_TEXT(w, p->detail);
}
