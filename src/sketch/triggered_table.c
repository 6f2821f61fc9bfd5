#include "sketch/triggered_table.h"

#include "base/hash.h"

/*
 * An owner's word lists bit indexes, each plus one and `index_bits` wide, in its low 62 bits. With HAS_BITMAP
 * it holds the number of a bitmap instead. OVERFLOWED means that keys were lost because no bitmap was free.
 */
#define HAS_BITMAP (UINT64_C(1) << 63)
#define OVERFLOWED (UINT64_C(1) << 62)

static size_t bitmap_words(const struct weir_triggered_table *t) {
    return (weir_bitmap_layout_size(&t->layout) + 63) / 64;
}

static uint64_t *bitmap_of(const struct weir_triggered_table *t, uint64_t word) {
    return t->bitmaps + (uint32_t)word * bitmap_words(t);
}

static uint64_t first_index(const struct weir_triggered_table *t, uint64_t indexes) {
    return (indexes & ((UINT64_C(1) << t->index_bits) - 1)) - 1;
}

void weir_triggered_table_init(struct weir_triggered_table *t, struct weir_arena *arena,
                               struct weir_bitmap_layout layout, size_t owner_size, uint32_t owners,
                               uint32_t bitmaps, uint64_t seed) {
    *t = (struct weir_triggered_table){
        .layout = layout,
        .owner_size = owner_size,
        .index_bits = 64 - (unsigned)__builtin_clzll(weir_bitmap_layout_size(&layout)),
        .slots = owners + owners / 8 + 1,
        .capacity = owners,
        .bitmap_capacity = bitmaps,
        .seed = seed,
    };
    t->owner_keys = weir_arena_alloc(arena, t->slots, owner_size);
    t->words = weir_arena_alloc(arena, t->slots, sizeof *t->words);
    t->bitmaps = weir_arena_alloc(arena, bitmaps * bitmap_words(t), sizeof *t->bitmaps);
}

void weir_triggered_table_reset(struct weir_triggered_table *t) {
    memset(t->words, 0, t->slots * sizeof *t->words);
    memset(t->bitmaps, 0, t->bitmap_count * bitmap_words(t) * sizeof *t->bitmaps);
    t->count = t->bitmap_count = 0;
}

uint32_t weir_triggered_table_find(const struct weir_triggered_table *t, const void *owner) {
    uint32_t slot = weir_hash_range((uint32_t)XXH3_64bits_withSeed(owner, t->owner_size, t->seed), t->slots);
    while (t->words[slot] && memcmp(t->owner_keys + slot * t->owner_size, owner, t->owner_size) != 0)
        slot = slot + 1 < t->slots ? slot + 1 : 0;
    return slot;
}

/* Records a bit for an owner, and moves a full list to a bitmap. Returns false if no bitmap is free. */
static bool set_bit(struct weir_triggered_table *t, uint64_t *word, uint64_t index) {
    unsigned used = 0;
    for (uint64_t rest = *word & ~OVERFLOWED; !(*word & HAS_BITMAP) && rest;
         rest >>= t->index_bits, used += t->index_bits)
        if (first_index(t, rest) == index)
            return true;
    if (!(*word & HAS_BITMAP) && used + t->index_bits <= 62) {
        *word |= (index + 1) << used;
        return true;
    }
    if (!(*word & HAS_BITMAP) && t->bitmap_count == t->bitmap_capacity) {
        *word |= OVERFLOWED;
        return false;
    }
    uint64_t listed = *word & HAS_BITMAP ? 0 : *word & ~OVERFLOWED;
    *word = *word & HAS_BITMAP ? *word : (*word & OVERFLOWED) | HAS_BITMAP | t->bitmap_count++;
    for (uint64_t *bitmap = bitmap_of(t, *word);; index = first_index(t, listed), listed >>= t->index_bits) {
        bitmap[index / 64] |= UINT64_C(1) << index % 64;
        if (!listed)
            return true;
    }
}

/* Returns the owner's word, or NULL if the table is full. A new owner's word is 0: set a bit at once. */
static uint64_t *word_for(struct weir_triggered_table *t, const void *owner) {
    uint32_t slot = weir_triggered_table_find(t, owner);
    if (!t->words[slot] && t->count == t->capacity)
        return NULL;
    t->count += !t->words[slot];
    memcpy(t->owner_keys + slot * t->owner_size, owner, t->owner_size);
    return &t->words[slot];
}

bool weir_triggered_table_add(struct weir_triggered_table *t, const void *owner, uint64_t hash) {
    uint64_t *word = word_for(t, owner);
    return word && set_bit(t, word, weir_bitmap_layout_index(&t->layout, hash));
}

/* Iterates over an owner's set bits: start with *cursor = 0. Returns WEIR_NO_INDEX after the last. */
static uint64_t next_index(const struct weir_triggered_table *t, uint64_t word, uint64_t *cursor) {
    if (!(word & HAS_BITMAP))
        return *cursor * t->index_bits < 62
                   ? first_index(t, (word & ~OVERFLOWED) >> (*cursor)++ * t->index_bits)
                   : WEIR_NO_INDEX;
    while (*cursor < weir_bitmap_layout_size(&t->layout) &&
           !(bitmap_of(t, word)[*cursor / 64] >> *cursor % 64 & 1))
        ++*cursor;
    return *cursor < weir_bitmap_layout_size(&t->layout) ? (*cursor)++ : WEIR_NO_INDEX;
}

bool weir_triggered_table_merge(struct weir_triggered_table *t, const struct weir_triggered_table *other) {
    bool all_fit = true;
    for (uint32_t slot = 0; slot < other->slots; slot++) {
        uint64_t theirs = other->words[slot],
                 *word = theirs ? word_for(t, other->owner_keys + slot * t->owner_size) : NULL;
        if (!word) {
            all_fit &= !theirs;
            continue;
        }
        for (uint64_t cursor = 0, index = next_index(other, theirs, &cursor); index != WEIR_NO_INDEX;
             index = next_index(other, theirs, &cursor))
            all_fit &= set_bit(t, word, index);
        *word |= theirs & OVERFLOWED;
    }
    return all_fit;
}

struct weir_estimate weir_triggered_table_count(const struct weir_triggered_table *t, uint32_t slot) {
    uint32_t set[WEIR_MAX_COMPONENTS] = {0};
    uint64_t word = t->words[slot];
    if (!(word & HAS_BITMAP))
        for (uint64_t cursor = 0, index = next_index(t, word, &cursor); index != WEIR_NO_INDEX;
             index = next_index(t, word, &cursor))
            set[weir_bitmap_layout_component(&t->layout, index)]++;
    struct weir_estimate e = word & HAS_BITMAP ? weir_bitmap_layout_count(&t->layout, bitmap_of(t, word))
                                               : weir_bitmap_layout_estimate(&t->layout, set);
    e.high = word & OVERFLOWED || (!word && t->count == t->capacity) ? INT64_MAX : e.high;
    return e;
}

static void read_owner(struct weir_triggered_table *t, struct weir_wire *w) {
    uint8_t owner[WEIR_LONGEST_KEY];
    weir_wire_bytes(w, owner, t->owner_size);
    uint64_t *word = word_for(t, owner), overflowed = weir_wire_up_to(w, 0, 1) * OVERFLOWED;
    while (word) {
        uint64_t index = weir_wire_up_to(w, 0, weir_bitmap_layout_size(&t->layout));
        if (index == 0)
            break;
        w->bad |= !set_bit(t, word, index - 1);
    }
    w->bad |= !word || !*word;
    if (word && !w->bad)
        *word |= overflowed;
}

void weir_triggered_table_wire(struct weir_triggered_table *t, struct weir_wire *w) {
    for (uint64_t left = weir_wire_up_to(w, t->count, t->capacity); w->reading && left > 0 && !w->bad; left--)
        read_owner(t, w);
    for (uint32_t slot = 0; !w->reading && slot < t->slots; slot++) {
        if (!t->words[slot])
            continue;
        weir_wire_bytes(w, t->owner_keys + slot * t->owner_size, t->owner_size);
        weir_wire_number(w, (t->words[slot] & OVERFLOWED) != 0);
        for (uint64_t cursor = 0; weir_wire_number(w, next_index(t, t->words[slot], &cursor) + 1) > 0;) {
        }
    }
}
