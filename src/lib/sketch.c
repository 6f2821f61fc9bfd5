/* What all public sketches share (weir/sketch.h): allocation, and the header and checksum of saved bytes. */
#include <stdlib.h>

#include "lib/sketch_type.h"

#define MAGIC "weir"

enum {
    VERSION = 1,
    CHECKSUM_BYTES = 8,
    MAX_OPTIONS_BYTES = 4096,
    FIRST_GUESS_BYTES = 1 << 20,
};

/* A saved sketch stores its index in this table, so only ever append rows. */
static const struct weir_sketch_ops *const kinds[] = {
    &weir_bitmap_sketch, &weir_votes_sketch,     &weir_superpoints_sketch, &weir_bloom_sketch,
    &weir_matrix_sketch, &weir_detectors_sketch, &weir_series_sketch,      &weir_hhh_sketch,
};

/*
 * Copies and validates the caller's options. An older caller's struct lacks fields, which take their
 * defaults. A newer caller's may have more fields, which must be zero.
 */
static bool copy_options(struct weir_sketch *s, const void *options) {
    uint64_t size = options ? *(const uint64_t *)options : 0, known = s->kind->options_size;
    if (size < sizeof size || size > MAX_OPTIONS_BYTES || size % sizeof size)
        return false;
    memcpy(&s->options, options, WEIR_MIN(size, known));
    s->options.words[0] = known;
    for (uint64_t at = known; at < size; at++)
        if (((const uint8_t *)options)[at])
            return false;
    return s->kind->complete_options(&s->options);
}

static void allocate_state(struct weir_sketch *s) {
    s->state = weir_arena_alloc(&s->arena, 1, s->kind->state_size);
    if (s->state && s->kind->init)
        s->kind->init(s->state, &s->arena, &s->options);
}

/*
 * Returns the bytes that the sketch needs, or 0 if over `max_bytes`. Measures by allocating in a trial arena,
 * which only reserves address space.
 */
static size_t bytes_needed(struct weir_sketch *s, size_t max_bytes) {
    for (size_t guess = FIRST_GUESS_BYTES; weir_arena_open(&s->arena, WEIR_MIN(guess, max_bytes)) == WEIR_OK;
         guess *= 4) {
        weir_arena_no_huge_pages(&s->arena);
        allocate_state(s);
        size_t needed = s->arena.exhausted ? 0 : s->arena.used;
        weir_arena_close(&s->arena);
        if (needed || guess >= max_bytes)
            return needed;
    }
    return 0;
}

int weir_sketch_make(struct weir_sketch **out, const struct weir_sketch_ops *kind, const void *options,
                     size_t most_memory) {
    struct weir_sketch *s = calloc(1, sizeof *s);
    *out = NULL;
    if (!s)
        return WEIR_ENOMEM;
    s->kind = kind;
    int rc = copy_options(s, options) ? WEIR_OK : WEIR_EUSAGE;
    if (rc == WEIR_OK) {
        size_t needed = bytes_needed(s, most_memory);
        rc = needed ? weir_arena_open_small(&s->arena, needed) : WEIR_ENOMEM;
    }
    if (rc != WEIR_OK) {
        free(s);
        return rc;
    }
    allocate_state(s);
    *out = s;
    return WEIR_OK;
}

void weir_sketch_free(struct weir_sketch *s) {
    if (s)
        weir_arena_close(&s->arena);
    free(s);
}

void weir_sketch_reset(struct weir_sketch *s) {
    s->kind->reset(s);
}

size_t weir_sketch_bytes(const struct weir_sketch *s) {
    return sizeof *s + s->arena.size;
}

int weir_sketch_merge(struct weir_sketch *s, struct weir_sketch *other) {
    bool compatible = s && other && s != other && s->kind == other->kind &&
                      memcmp(s->options.words, other->options.words, sizeof s->options.words) == 0;
    return compatible && s->kind->merge ? s->kind->merge(s, other) : WEIR_EUSAGE;
}

int weir_sketch_save(struct weir_sketch *s, void **bytes, size_t *size) {
    struct weir_wire w = {0};
    size_t kind = 0;
    while (kinds[kind] != s->kind)
        kind++;
    weir_wire_bytes(&w, (char[]){MAGIC}, strlen(MAGIC));
    weir_wire_number(&w, VERSION);
    weir_wire_number(&w, kind);
    weir_wire_words(&w, s->options.words, weir_wire_number(&w, s->kind->options_size / sizeof(uint64_t)));
    s->kind->wire(s, &w);
    weir_wire_words(&w, &(uint64_t){XXH3_64bits(w.data, w.size)}, 1);
    if (w.bad)
        free(w.data);
    *bytes = w.bad ? NULL : w.data;
    *size = w.bad ? 0 : w.size;
    return w.bad ? WEIR_ENOMEM : WEIR_OK;
}

int weir_sketch_load(struct weir_sketch **out, const void *bytes, size_t size, size_t most_memory) {
    union weir_any_options options = {0};
    *out = NULL;
    if (size <= strlen(MAGIC) + CHECKSUM_BYTES || memcmp(bytes, MAGIC, strlen(MAGIC)) != 0)
        return WEIR_EFORMAT;
    struct weir_wire w =
        weir_wire_over((const uint8_t *)bytes + strlen(MAGIC), size - strlen(MAGIC) - CHECKSUM_BYTES);
    uint64_t version = weir_wire_number(&w, 0), kind = weir_wire_number(&w, 0);
    if (version != VERSION || kind >= WEIR_LEN(kinds))
        return WEIR_EFORMAT;
    if (XXH3_64bits(bytes, size - CHECKSUM_BYTES) !=
        weir_le64((const uint8_t *)bytes + size - CHECKSUM_BYTES))
        return WEIR_EDAMAGED;
    weir_wire_words(&w, options.words, weir_wire_up_to(&w, 0, WEIR_LEN(options.words)));
    int rc = w.bad || options.words[0] > sizeof options
                 ? WEIR_EUSAGE
                 : weir_sketch_make(out, kinds[kind], &options, most_memory);
    if (rc != WEIR_OK)
        return rc == WEIR_EUSAGE ? WEIR_EDAMAGED : rc;
    kinds[kind]->wire(*out, &w);
    if (!w.bad && w.in.left == 0)
        return WEIR_OK;
    weir_sketch_free(*out);
    *out = NULL;
    return WEIR_EDAMAGED;
}

const char *weir_status_message(int status) {
    static const char *const messages[] = {"done",
                                           "out of memory",
                                           "input or output failed",
                                           "not a known format",
                                           "damaged",
                                           "cut short",
                                           "impossible options, or the wrong kind of sketch",
                                           "no such thing",
                                           "some keys found no room"};
    return status <= 0 && status > -(int)WEIR_LEN(messages) ? messages[-status] : "unknown status";
}

size_t weir_items_insert(struct weir_item *items, size_t count, size_t capacity,
                         const struct weir_item *item) {
    size_t at = 0;
    for (size_t end = count; at < end;) {
        const struct weir_item *middle = &items[(at + end) / 2];
        bool after = middle->amount.value != item->amount.value
                         ? middle->amount.value > item->amount.value
                         : memcmp(middle->key, item->key, sizeof item->key) < 0;
        *(after ? &at : &end) = (size_t)(middle - items) + after;
    }
    if (at == capacity)
        return count;
    count = WEIR_MIN(count + 1, capacity);
    memmove(items + at + 1, items + at, (count - at - 1) * sizeof *items);
    items[at] = *item;
    return count;
}
