/* The public bitmaps. */
#include "lib/sketch_type.h"
#include "sketch/triggered_table.h"

enum {
    MOST_OWNERS = 1 << 30
};

/* Any but an adaptive or a triggered one is `aimed` alone. */
union state {
    struct weir_adaptive bitmaps;
    struct weir_triggered_table owners;
};

static struct weir_bitmap_layout ladder_for(const struct weir_bitmap_options *o) {
    return (o->kind == WEIR_BITMAP_DIRECT ? weir_bitmap_layout_direct
            : o->kind == WEIR_BITMAP_VIRTUAL
                ? weir_bitmap_layout_virtual
                : weir_bitmap_layout_multiresolution)(o->error, (double)o->range);
}

static bool complete(union weir_any_options *any) {
    struct weir_bitmap_options *o = &any->bitmap;
    bool triggered = o->kind == WEIR_BITMAP_TRIGGERED;
    WEIR_DEFAULT(o->error, triggered ? 0.1 : 0.01);
    WEIR_DEFAULT(o->range, triggered ? 100000 : 100000000);
    WEIR_DEFAULT(o->owners, triggered ? 65536 : 0);
    WEIR_DEFAULT(o->wide_owners, (o->owners + 7) / 8);
    if (triggered ? !o->owner_size || o->owner_size > WEIR_MIN(o->key_size, WEIR_LONGEST_KEY) ||
                        o->owners > MOST_OWNERS || o->wide_owners > o->owners
                  : o->owner_size || o->owners)
        return false;
    return o->kind <= WEIR_BITMAP_TRIGGERED && o->key_size && o->key_size <= WEIR_LARGEST_KEY_SIZE &&
           o->error >= 0.0005 && o->error <= 0.3 && ladder_for(o).last_bits &&
           (o->kind != WEIR_BITMAP_ADAPTIVE ||
            weir_bitmap_layout_multiresolution(0.1, (double)o->range).last_bits);
}

static void init(void *state, struct weir_arena *arena, const union weir_any_options *any) {
    const struct weir_bitmap_options *o = &any->bitmap;
    union state *b = state;
    if (o->kind == WEIR_BITMAP_TRIGGERED)
        weir_triggered_table_init(&b->owners, arena, ladder_for(o), o->owner_size, (uint32_t)o->owners,
                                  (uint32_t)o->wide_owners, o->seed);
    else if (o->kind == WEIR_BITMAP_ADAPTIVE)
        weir_adaptive_init(&b->bitmaps, arena, o->error, (double)o->range);
    else
        weir_bits_init(&b->bitmaps.aimed, arena, ladder_for(o), o->kind == WEIR_BITMAP_COUNTING);
}

static bool is(const struct weir_sketch *s, enum weir_bitmap_kind kind) {
    return weir_sketch_state(s, &weir_bitmap_sketch) && s->options.bitmap.kind == kind;
}

static void reset(struct weir_sketch *s) {
    union state *b = s->state;
    if (is(s, WEIR_BITMAP_TRIGGERED))
        weir_triggered_table_reset(&b->owners);
    else if (is(s, WEIR_BITMAP_ADAPTIVE))
        weir_adaptive_next(&b->bitmaps);
    else
        weir_bits_reset(&b->bitmaps.aimed);
}

static int merge(struct weir_sketch *s, struct weir_sketch *other) {
    union state *b = s->state, *o = other->state;
    if (is(s, WEIR_BITMAP_TRIGGERED))
        return weir_triggered_table_merge(&b->owners, &o->owners) ? WEIR_OK : WEIR_EFULL;
    if (b->bitmaps.aimed.ladder.share != o->bitmaps.aimed.ladder.share)
        return WEIR_EUSAGE;
    weir_bits_merge(&b->bitmaps.aimed, &o->bitmaps.aimed);
    if (is(s, WEIR_BITMAP_ADAPTIVE))
        weir_bits_merge(&b->bitmaps.rough, &o->bitmaps.rough);
    return WEIR_OK;
}

static void wire(struct weir_sketch *s, struct weir_wire *w) {
    union state *b = s->state;
    is(s, WEIR_BITMAP_TRIGGERED) ? weir_triggered_table_wire(&b->owners, w)
                                 : weir_bits_wire(&b->bitmaps.aimed, w);
    if (is(s, WEIR_BITMAP_ADAPTIVE))
        weir_bits_wire(&b->bitmaps.rough, w);
}

const struct weir_sketch_kind weir_bitmap_sketch = {
    sizeof(struct weir_bitmap_options), sizeof(union state), complete, init, reset, merge, wire};

int weir_bitmap_new(struct weir_sketch **out, const struct weir_bitmap_options *options) {
    return weir_sketch_make(out, &weir_bitmap_sketch, options, SIZE_MAX);
}

int weir_bitmap_add(struct weir_sketch *s, const void *keys, size_t n) {
    union state *b = weir_sketch_state(s, &weir_bitmap_sketch);
    bool all = true;
    for (size_t i = 0; b && i < n; i++) {
        const struct weir_bitmap_options *o = &s->options.bitmap;
        uint64_t hash = weir_key_hash(keys, i, o->key_size, o->seed);
        if (o->kind == WEIR_BITMAP_TRIGGERED)
            all &= weir_triggered_table_add(&b->owners, (const uint8_t *)keys + i * o->key_size, hash);
        else if (o->kind == WEIR_BITMAP_ADAPTIVE)
            weir_adaptive_add(&b->bitmaps, hash);
        else
            weir_bits_add(&b->bitmaps.aimed, hash);
    }
    return !b ? WEIR_EUSAGE : all ? WEIR_OK : WEIR_EFULL;
}

int weir_bitmap_remove(struct weir_sketch *s, const void *keys, size_t n) {
    if (!is(s, WEIR_BITMAP_COUNTING))
        return WEIR_EUSAGE;
    for (size_t i = 0; i < n; i++)
        weir_bits_remove(&((union state *)s->state)->bitmaps.aimed,
                         weir_key_hash(keys, i, s->options.bitmap.key_size, s->options.bitmap.seed));
    return WEIR_OK;
}

int weir_bitmap_count(const struct weir_sketch *s, const void *owner, struct weir_estimate *out) {
    const union state *b = weir_sketch_state(s, &weir_bitmap_sketch);
    if (!b || is(s, WEIR_BITMAP_TRIGGERED) != (owner != NULL))
        return WEIR_EUSAGE;
    *out = owner ? weir_triggered_table_count(&b->owners, weir_triggered_table_find(&b->owners, owner))
           : is(s, WEIR_BITMAP_ADAPTIVE) ? weir_adaptive_count(&b->bitmaps)
                                         : weir_bits_count(&b->bitmaps.aimed);
    return WEIR_OK;
}

int weir_bitmap_top(const struct weir_sketch *s, struct weir_item *out, size_t *count) {
    if (!is(s, WEIR_BITMAP_TRIGGERED))
        return WEIR_EUSAGE;
    const struct weir_triggered_table *o = &((const union state *)s->state)->owners;
    size_t room = *count;
    *count = 0;
    for (uint32_t slot = 0; slot < o->slots; slot++) {
        if (!o->words[slot])
            continue;
        struct weir_item item = {.amount = weir_triggered_table_count(o, slot)};
        memcpy(item.key, o->names + slot * o->owner_size, o->owner_size);
        *count = weir_items_offer(out, *count, room, &item);
    }
    return WEIR_OK;
}
