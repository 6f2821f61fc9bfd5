/* The public API of the bitmaps (weir/bitmap.h). */
#include "lib/sketch_type.h"
#include "sketch/triggered_table.h"

#define MIN_ERROR 0.0005
#define MAX_ERROR 0.3

enum {
    MAX_OWNERS = 1 << 30
};

/* Kinds other than adaptive and triggered use only `bitmaps.primary`. */
union state {
    struct weir_adaptive bitmaps;
    struct weir_triggered_table table;
};

static struct weir_bitmap_layout layout_for(const struct weir_bitmap_options *o) {
    return (o->kind == WEIR_BITMAP_DIRECT ? weir_bitmap_layout_direct
            : o->kind == WEIR_BITMAP_VIRTUAL
                ? weir_bitmap_layout_virtual
                : weir_bitmap_layout_multiresolution)(o->error, (double)o->range);
}

static bool complete_options(union weir_any_options *any) {
    struct weir_bitmap_options *o = &any->bitmap;
    bool triggered = o->kind == WEIR_BITMAP_TRIGGERED;
    WEIR_DEFAULT(o->error, triggered ? 0.1 : 0.01);
    WEIR_DEFAULT(o->range, triggered ? 100000 : 100000000);
    WEIR_DEFAULT(o->owners, triggered ? 65536 : 0);
    WEIR_DEFAULT(o->wide_owners, (o->owners + 7) / 8);
    if (triggered ? !o->owner_size || o->owner_size > WEIR_MIN(o->key_size, WEIR_LONGEST_KEY) ||
                        o->owners > MAX_OWNERS || o->wide_owners > o->owners
                  : o->owner_size || o->owners)
        return false;
    return o->kind <= WEIR_BITMAP_TRIGGERED && o->key_size && o->key_size <= WEIR_LARGEST_KEY_SIZE &&
           o->error >= MIN_ERROR && o->error <= MAX_ERROR && layout_for(o).last_bits &&
           (o->kind != WEIR_BITMAP_ADAPTIVE ||
            weir_bitmap_layout_multiresolution(WEIR_ADAPTIVE_FALLBACK_ERROR, (double)o->range).last_bits);
}

static void init(void *state, struct weir_arena *arena, const union weir_any_options *any) {
    const struct weir_bitmap_options *o = &any->bitmap;
    union state *b = state;
    if (o->kind == WEIR_BITMAP_TRIGGERED)
        weir_triggered_table_init(&b->table, arena, layout_for(o), o->owner_size, (uint32_t)o->owners,
                                  (uint32_t)o->wide_owners, o->seed);
    else if (o->kind == WEIR_BITMAP_ADAPTIVE)
        weir_adaptive_init(&b->bitmaps, arena, o->error, (double)o->range);
    else
        weir_bits_init(&b->bitmaps.primary, arena, layout_for(o), o->kind == WEIR_BITMAP_COUNTING);
}

static bool has_kind(const struct weir_sketch *s, enum weir_bitmap_kind kind) {
    return weir_sketch_state(s, &weir_bitmap_sketch) && s->options.bitmap.kind == kind;
}

static void reset(struct weir_sketch *s) {
    union state *b = s->state;
    if (has_kind(s, WEIR_BITMAP_TRIGGERED))
        weir_triggered_table_reset(&b->table);
    else if (has_kind(s, WEIR_BITMAP_ADAPTIVE))
        weir_adaptive_next(&b->bitmaps);
    else
        weir_bits_reset(&b->bitmaps.primary);
}

static int merge(struct weir_sketch *s, struct weir_sketch *other) {
    union state *b = s->state, *o = other->state;
    if (has_kind(s, WEIR_BITMAP_TRIGGERED))
        return weir_triggered_table_merge(&b->table, &o->table) ? WEIR_OK : WEIR_EFULL;
    if (b->bitmaps.primary.layout.share != o->bitmaps.primary.layout.share)
        return WEIR_EUSAGE;
    weir_bits_merge(&b->bitmaps.primary, &o->bitmaps.primary);
    if (has_kind(s, WEIR_BITMAP_ADAPTIVE))
        weir_bits_merge(&b->bitmaps.fallback, &o->bitmaps.fallback);
    return WEIR_OK;
}

static void wire(struct weir_sketch *s, struct weir_wire *w) {
    union state *b = s->state;
    if (has_kind(s, WEIR_BITMAP_TRIGGERED))
        weir_triggered_table_wire(&b->table, w);
    else
        weir_bits_wire(&b->bitmaps.primary, w);
    if (has_kind(s, WEIR_BITMAP_ADAPTIVE))
        weir_bits_wire(&b->bitmaps.fallback, w);
}

const struct weir_sketch_ops weir_bitmap_sketch = {
    .options_size = sizeof(struct weir_bitmap_options),
    .state_size = sizeof(union state),
    .complete_options = complete_options,
    .init = init,
    .reset = reset,
    .merge = merge,
    .wire = wire,
};

int weir_bitmap_new(struct weir_sketch **out, const struct weir_bitmap_options *options) {
    return weir_sketch_make(out, &weir_bitmap_sketch, options, SIZE_MAX);
}

int weir_bitmap_add(struct weir_sketch *s, const void *keys, size_t n) {
    union state *b = weir_sketch_state(s, &weir_bitmap_sketch);
    bool all_fit = true;
    for (size_t i = 0; b && i < n; i++) {
        const struct weir_bitmap_options *o = &s->options.bitmap;
        uint64_t hash = weir_key_hash(keys, i, o->key_size, o->seed);
        if (o->kind == WEIR_BITMAP_TRIGGERED)
            all_fit &= weir_triggered_table_add(&b->table, (const uint8_t *)keys + i * o->key_size, hash);
        else if (o->kind == WEIR_BITMAP_ADAPTIVE)
            weir_adaptive_add(&b->bitmaps, hash);
        else
            weir_bits_add(&b->bitmaps.primary, hash);
    }
    return !b ? WEIR_EUSAGE : all_fit ? WEIR_OK : WEIR_EFULL;
}

int weir_bitmap_remove(struct weir_sketch *s, const void *keys, size_t n) {
    if (!has_kind(s, WEIR_BITMAP_COUNTING))
        return WEIR_EUSAGE;
    for (size_t i = 0; i < n; i++)
        weir_bits_remove(&((union state *)s->state)->bitmaps.primary,
                         weir_key_hash(keys, i, s->options.bitmap.key_size, s->options.bitmap.seed));
    return WEIR_OK;
}

int weir_bitmap_count(const struct weir_sketch *s, const void *owner, struct weir_estimate *out) {
    const union state *b = weir_sketch_state(s, &weir_bitmap_sketch);
    if (!b || has_kind(s, WEIR_BITMAP_TRIGGERED) != (owner != NULL))
        return WEIR_EUSAGE;
    *out = owner ? weir_triggered_table_count(&b->table, weir_triggered_table_find(&b->table, owner))
           : has_kind(s, WEIR_BITMAP_ADAPTIVE) ? weir_adaptive_count(&b->bitmaps)
                                               : weir_bits_count(&b->bitmaps.primary);
    return WEIR_OK;
}

int weir_bitmap_top(const struct weir_sketch *s, struct weir_item *out, size_t *count) {
    if (!has_kind(s, WEIR_BITMAP_TRIGGERED))
        return WEIR_EUSAGE;
    const struct weir_triggered_table *o = &((const union state *)s->state)->table;
    size_t capacity = *count;
    *count = 0;
    for (uint32_t slot = 0; slot < o->slots; slot++) {
        if (!o->words[slot])
            continue;
        struct weir_item item = {.amount = weir_triggered_table_count(o, slot)};
        memcpy(item.key, o->owner_keys + slot * o->owner_size, o->owner_size);
        *count = weir_items_insert(out, *count, capacity, &item);
    }
    return WEIR_OK;
}
