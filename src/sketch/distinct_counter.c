#include "sketch/distinct_counter.h"

#include <string.h>

enum {
    EXACT_KEYS = 4096
};

void weir_distinct_init(struct weir_distinct *d, struct weir_arena *arena) {
    weir_keyset_init(&d->exact, arena, EXACT_KEYS);
    d->bitmap = weir_arena_alloc(arena, weir_mrb_words(WEIR_DISTINCT_SHAPE), sizeof *d->bitmap);
    d->uses_bitmap = false;
}

void weir_distinct_reset(struct weir_distinct *d) {
    if (d->uses_bitmap)
        memset(d->bitmap, 0, weir_mrb_words(WEIR_DISTINCT_SHAPE) * sizeof *d->bitmap);
    weir_keyset_clear(&d->exact);
    d->uses_bitmap = false;
}

static void move_to_bitmap(struct weir_distinct *d) {
    for (uint32_t i = 0; i < d->exact.count; i++)
        weir_mrb_add(WEIR_DISTINCT_SHAPE, d->bitmap, d->exact.keys[i]);
    weir_keyset_clear(&d->exact);
    d->uses_bitmap = true;
}

WEIR_NOINLINE void weir_distinct_add_exact(struct weir_distinct *d, uint64_t hash) {
    if (weir_keyset_find(&d->exact, hash) != WEIR_ABSENT)
        return;
    if (weir_keyset_full(&d->exact)) {
        move_to_bitmap(d);
        weir_mrb_add(WEIR_DISTINCT_SHAPE, d->bitmap, hash);
    } else {
        weir_keyset_add(&d->exact, hash);
    }
}

void weir_distinct_merge(struct weir_distinct *d, const struct weir_distinct *other) {
    if (other->uses_bitmap) {
        move_to_bitmap(d);
        weir_mrb_merge(WEIR_DISTINCT_SHAPE, d->bitmap, other->bitmap);
    }
    for (uint32_t i = 0; i < other->exact.count; i++)
        weir_distinct_add(d, other->exact.keys[i]);
}

struct weir_estimate weir_distinct_count(const struct weir_distinct *d) {
    return d->uses_bitmap ? weir_mrb_estimate(WEIR_DISTINCT_SHAPE, d->bitmap) : weir_exactly(d->exact.count);
}

void weir_distinct_wire(struct weir_distinct *d, struct weir_wire *w) {
    WEIR_WIRE(w, d->uses_bitmap);
    if (d->uses_bitmap) {
        weir_wire_words(w, d->bitmap, weir_mrb_words(WEIR_DISTINCT_SHAPE));
        return;
    }
    uint32_t count = (uint32_t)weir_wire_up_to(w, d->exact.count, EXACT_KEYS);
    for (uint32_t i = 0; i < count; i++) {
        uint64_t hash = w->reading ? 0 : d->exact.keys[i];
        weir_wire_words(w, &hash, 1);
        if (w->reading)
            weir_distinct_add_exact(d, hash);
    }
}
