#include "sketch/triggered_table.h"

#include "base/hash.h"

/* A word is places, each plus one; or the number of a bitmap. */
#define WIDE (UINT64_C(1) << 63)
#define REFUSED (UINT64_C(1) << 62)

static size_t bitmap_words(const struct weir_triggered_table *o) {
    return (weir_bitmap_layout_size(&o->ladder) + 63) / 64;
}

static uint64_t *bitmap_of(const struct weir_triggered_table *o, uint64_t word) {
    return o->bitmaps + (uint32_t)word * bitmap_words(o);
}

static uint64_t first_place(const struct weir_triggered_table *o, uint64_t places) {
    return (places & ((UINT64_C(1) << o->place_bits) - 1)) - 1;
}

void weir_triggered_table_init(struct weir_triggered_table *o, struct weir_arena *arena,
                               struct weir_bitmap_layout ladder, size_t owner_size, uint32_t owners,
                               uint32_t wide, uint64_t seed) {
    *o = (struct weir_triggered_table){ladder,
                                       owner_size,
                                       64 - (unsigned)__builtin_clzll(weir_bitmap_layout_size(&ladder)),
                                       owners + owners / 8 + 1,
                                       0,
                                       owners,
                                       0,
                                       wide,
                                       seed};
    o->names = weir_arena_take(arena, o->slots, owner_size);
    o->words = weir_arena_take(arena, o->slots, sizeof *o->words);
    o->bitmaps = weir_arena_take(arena, wide * bitmap_words(o), sizeof *o->bitmaps);
}

void weir_triggered_table_reset(struct weir_triggered_table *o) {
    memset(o->words, 0, o->slots * sizeof *o->words);
    memset(o->bitmaps, 0, o->wide_count * bitmap_words(o) * sizeof *o->bitmaps);
    o->count = o->wide_count = 0;
}

uint32_t weir_triggered_table_find(const struct weir_triggered_table *o, const void *owner) {
    uint32_t slot = weir_hash_range((uint32_t)XXH3_64bits_withSeed(owner, o->owner_size, o->seed), o->slots);
    while (o->words[slot] && memcmp(o->names + slot * o->owner_size, owner, o->owner_size) != 0)
        slot = slot + 1 < o->slots ? slot + 1 : 0;
    return slot;
}

static bool mark(struct weir_triggered_table *o, uint64_t *word, uint64_t place) {
    unsigned used = 0;
    for (uint64_t rest = *word & ~REFUSED; !(*word & WIDE) && rest;
         rest >>= o->place_bits, used += o->place_bits)
        if (first_place(o, rest) == place)
            return true;
    if (!(*word & WIDE) && used + o->place_bits <= 62) {
        *word |= (place + 1) << used;
        return true;
    }
    if (!(*word & WIDE) && o->wide_count == o->wide_capacity) {
        *word |= REFUSED;
        return false;
    }
    uint64_t listed = *word & WIDE ? 0 : *word & ~REFUSED;
    *word = *word & WIDE ? *word : (*word & REFUSED) | WIDE | o->wide_count++;
    for (uint64_t *bitmap = bitmap_of(o, *word);; place = first_place(o, listed), listed >>= o->place_bits) {
        bitmap[place / 64] |= UINT64_C(1) << place % 64;
        if (!listed)
            return true;
    }
}

/* NULL without room. The caller marks a place at once. */
static uint64_t *word_for(struct weir_triggered_table *o, const void *owner) {
    uint32_t slot = weir_triggered_table_find(o, owner);
    if (!o->words[slot] && o->count == o->capacity)
        return NULL;
    o->count += !o->words[slot];
    memcpy(o->names + slot * o->owner_size, owner, o->owner_size);
    return &o->words[slot];
}

bool weir_triggered_table_add(struct weir_triggered_table *o, const void *owner, uint64_t hash) {
    uint64_t *word = word_for(o, owner);
    return word && mark(o, word, weir_bitmap_layout_place(&o->ladder, hash));
}

/* Walks an owner's places: start with *cursor = 0. WEIR_NO_PLACE after the last. */
static uint64_t next_place(const struct weir_triggered_table *o, uint64_t word, uint64_t *cursor) {
    if (!(word & WIDE))
        return *cursor * o->place_bits < 62 ? first_place(o, (word & ~REFUSED) >> (*cursor)++ * o->place_bits)
                                            : WEIR_NO_PLACE;
    while (*cursor < weir_bitmap_layout_size(&o->ladder) &&
           !(bitmap_of(o, word)[*cursor / 64] >> *cursor % 64 & 1))
        ++*cursor;
    return *cursor < weir_bitmap_layout_size(&o->ladder) ? (*cursor)++ : WEIR_NO_PLACE;
}

bool weir_triggered_table_merge(struct weir_triggered_table *o, const struct weir_triggered_table *other) {
    bool all = true;
    for (uint32_t slot = 0; slot < other->slots; slot++) {
        uint64_t theirs = other->words[slot],
                 *word = theirs ? word_for(o, other->names + slot * o->owner_size) : NULL;
        for (uint64_t cursor = 0, place;
             word && (place = next_place(other, theirs, &cursor)) != WEIR_NO_PLACE;)
            all &= mark(o, word, place);
        if (word)
            *word |= theirs & REFUSED;
        all &= word || !theirs;
    }
    return all;
}

struct weir_estimate weir_triggered_table_count(const struct weir_triggered_table *o, uint32_t slot) {
    uint32_t set[WEIR_MOST_COMPONENTS] = {0};
    uint64_t word = o->words[slot];
    for (uint64_t cursor = 0, place;
         !(word & WIDE) && (place = next_place(o, word, &cursor)) != WEIR_NO_PLACE;)
        set[weir_bitmap_layout_component(&o->ladder, place)]++;
    struct weir_estimate e = word & WIDE ? weir_bitmap_layout_count(&o->ladder, bitmap_of(o, word))
                                         : weir_bitmap_layout_estimate(&o->ladder, set);
    e.high = word & REFUSED || (!word && o->count == o->capacity) ? INT64_MAX : e.high;
    return e;
}

static void read_owner(struct weir_triggered_table *o, struct weir_wire *w) {
    uint8_t name[WEIR_LONGEST_KEY];
    weir_wire_bytes(w, name, o->owner_size);
    uint64_t *word = word_for(o, name), refused = weir_wire_up_to(w, 0, 1) * REFUSED;
    for (uint64_t place; word && (place = weir_wire_up_to(w, 0, weir_bitmap_layout_size(&o->ladder))) > 0;)
        w->bad |= !mark(o, word, place - 1);
    if (!(w->bad |= !word || !*word))
        *word |= refused;
}

void weir_triggered_table_wire(struct weir_triggered_table *o, struct weir_wire *w) {
    for (uint64_t left = weir_wire_up_to(w, o->count, o->capacity); w->reading && left > 0 && !w->bad; left--)
        read_owner(o, w);
    for (uint32_t slot = 0; !w->reading && slot < o->slots; slot++) {
        if (!o->words[slot])
            continue;
        weir_wire_bytes(w, o->names + slot * o->owner_size, o->owner_size);
        weir_wire_number(w, (o->words[slot] & REFUSED) != 0);
        for (uint64_t cursor = 0; weir_wire_number(w, next_place(o, o->words[slot], &cursor) + 1) > 0;) {
        }
    }
}
