#include "detect/candidate_table.h"

#include <string.h>

enum {
    CANDIDATES_PER_RECENT_SAMPLE = 4
};

void weir_candidate_table_init(struct weir_candidate_table *t, struct weir_arena *arena, uint32_t capacity) {
    t->items = weir_arena_alloc(arena, capacity, sizeof *t->items);
    t->recent = weir_arena_alloc(arena, capacity / CANDIDATES_PER_RECENT_SAMPLE, sizeof *t->recent);
    t->used = weir_arena_alloc(arena, capacity, sizeof *t->used);
    t->capacity = capacity;
}

struct weir_candidate *weir_candidate_table_add(struct weir_candidate_table *t, enum weir_kind kind) {
    if (t->counts[kind] >= t->capacity * 2 / 3 ||
        t->counts[WEIR_FLOOD] + t->counts[WEIR_SCAN] == t->capacity) {
        t->ran_out[kind] = true;
        return NULL;
    }
    uint32_t at = 0;
    while (t->used[at])
        at++;
    t->used[at] = true;
    t->counts[kind]++;
    t->highest = WEIR_MAX(t->highest, at + 1);
    struct weir_candidate *c = &t->items[at];
    memset(c, 0, offsetof(struct weir_candidate, stats));
    weir_stats_reset(&c->stats);
    c->kind = kind;
    return c;
}

bool weir_candidate_table_is_crowded(const struct weir_candidate_table *t) {
    uint32_t places = WEIR_MIN(t->capacity * 2 / 3, t->capacity - t->counts[WEIR_SCAN]);
    return t->counts[WEIR_FLOOD] >= WEIR_THRESHOLD(crowded_share) * places;
}

void weir_candidate_table_remove(struct weir_candidate_table *t, struct weir_candidate *c) {
    t->used[c - t->items] = false;
    t->counts[c->kind]--;
    while (t->highest > 0 && !t->used[t->highest - 1])
        t->highest--;
}

struct weir_candidate *weir_candidate_table_next(const struct weir_candidate_table *t, enum weir_kind kind,
                                                 const struct weir_candidate *after) {
    for (uint32_t at = after ? weir_candidate_number(t, after) : 0; at < t->highest; at++)
        if (t->used[at] && t->items[at].kind == kind)
            return &t->items[at];
    return NULL;
}

bool weir_candidate_table_add_recent(struct weir_candidate_table *t, struct weir_candidate *c) {
    for (struct weir_recent_sample *r = t->recent; r < t->recent + t->capacity / CANDIDATES_PER_RECENT_SAMPLE;
         r++)
        if (!r->owner || !t->used[r->owner - t->items] || r->owner->stats.recent != &r->sample) {
            r->owner = c;
            r->sample = c->stats.sample;
            c->stats.recent = &r->sample;
            return true;
        }
    return false;
}
