#include "detect/watch.h"

#include <string.h>

void weir_watches_init(struct weir_watches *w, struct weir_arena *arena, uint32_t capacity) {
    w->items = weir_arena_alloc(arena, capacity, sizeof *w->items);
    w->used = weir_arena_alloc(arena, capacity, sizeof *w->used);
    w->capacity = capacity;
}

struct weir_watch *weir_watches_open(struct weir_watches *w, enum weir_kind kind) {
    if (w->counts[kind] >= w->capacity * 2 / 3 || w->counts[0] + w->counts[1] == w->capacity) {
        w->refused[kind] = true;
        return NULL;
    }
    uint32_t at = 0;
    while (w->used[at])
        at++;
    w->used[at] = true;
    w->counts[kind]++;
    w->highest = WEIR_MAX(w->highest, at + 1);
    struct weir_watch *watch = &w->items[at];
    memset(watch, 0, offsetof(struct weir_watch, tally));
    weir_tally_reset(&watch->tally);
    watch->kind = kind;
    return watch;
}

void weir_watches_close(struct weir_watches *w, struct weir_watch *watch) {
    w->used[watch - w->items] = false;
    w->counts[watch->kind]--;
    while (w->highest > 0 && !w->used[w->highest - 1])
        w->highest--;
}

struct weir_watch *weir_watches_next(const struct weir_watches *w, enum weir_kind kind,
                                     const struct weir_watch *after) {
    for (uint32_t at = after ? weir_watch_number(w, after) : 0; at < w->highest; at++)
        if (w->used[at] && w->items[at].kind == kind)
            return &w->items[at];
    return NULL;
}
