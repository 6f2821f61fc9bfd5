/* The public API of the round-robin buddy Bloom filter (weir/bloom.h). */
#include "sketch/buddy_bloom.h"

#include "lib/sketch_type.h"

static double lines_for(const struct weir_bloom_options *o) {
    return (double)o->keys / weir_ring_load(o->false_positives / (2.0 * (double)o->windows)) + 64;
}

static bool complete_options(union weir_any_options *any) {
    struct weir_bloom_options *o = &any->bloom;
    WEIR_DEFAULT(o->keys, 100000);
    WEIR_DEFAULT(o->windows, 6);
    WEIR_DEFAULT(o->false_positives, 0.0001);
    return o->key_size && o->key_size <= WEIR_LARGEST_KEY_SIZE && o->windows <= WEIR_GENERATIONS &&
           o->false_positives >= 1e-9 && o->false_positives < 1 && o->keys < 1 << 30 && lines_for(o) < 4e9;
}

static void init_ring(struct weir_ring *r, struct weir_arena *arena, const struct weir_bloom_options *o) {
    weir_ring_init(r, arena, (uint32_t)lines_for(o));
    r->max_keys = (uint32_t)o->keys;
    r->generations = (unsigned)o->windows;
}

static void init(void *state, struct weir_arena *arena, const union weir_any_options *any) {
    struct weir_buddy *b = state;
    init_ring(&b->once, arena, &any->bloom);
    init_ring(&b->again, arena, &any->bloom);
}

static void reset(struct weir_sketch *s) {
    for (unsigned i = 0; i < WEIR_GENERATIONS; i++)
        weir_bloom_turn(s);
}

static int merge(struct weir_sketch *s, struct weir_sketch *other) {
    struct weir_buddy *b = s->state, *o = other->state;
    weir_ring_merge(&b->once, &o->once);
    weir_ring_merge(&b->again, &o->again);
    return WEIR_OK;
}

static void wire(struct weir_sketch *s, struct weir_wire *w) {
    weir_ring_wire(&((struct weir_buddy *)s->state)->once, w);
    weir_ring_wire(&((struct weir_buddy *)s->state)->again, w);
}

const struct weir_sketch_ops weir_bloom_sketch = {
    .options_size = sizeof(struct weir_bloom_options),
    .state_size = sizeof(struct weir_buddy),
    .complete_options = complete_options,
    .init = init,
    .reset = reset,
    .merge = merge,
    .wire = wire,
};

int weir_bloom_new(struct weir_sketch **out, const struct weir_bloom_options *options) {
    return weir_sketch_make(out, &weir_bloom_sketch, options, SIZE_MAX);
}

static struct weir_ring_key key_at(const struct weir_sketch *s, const void *keys, size_t i) {
    uint64_t hash = weir_key_hash(keys, i, s->options.bloom.key_size, s->options.bloom.seed);
    return (struct weir_ring_key){hash, weir_hash_with(hash, 1)};
}

int weir_bloom_add(struct weir_sketch *s, const void *keys, size_t n, uint8_t *before) {
    struct weir_buddy *b = weir_sketch_state(s, &weir_bloom_sketch);
    for (size_t i = 0; b && i < n; i++) {
        unsigned times = weir_buddy_add(b, key_at(s, keys, i));
        if (before)
            before[i] = (uint8_t)times;
    }
    return b ? WEIR_OK : WEIR_EUSAGE;
}

int weir_bloom_find(const struct weir_sketch *s, const void *keys, size_t n, uint8_t *before) {
    const struct weir_buddy *b = weir_sketch_state(s, &weir_bloom_sketch);
    for (size_t i = 0; b && i < n; i++) {
        struct weir_ring_key key = key_at(s, keys, i);
        before[i] = weir_ring_find(&b->again, key) ? 2 : weir_ring_find(&b->once, key);
    }
    return b ? WEIR_OK : WEIR_EUSAGE;
}

int weir_bloom_turn(struct weir_sketch *s) {
    struct weir_buddy *b = weir_sketch_state(s, &weir_bloom_sketch);
    if (!b)
        return WEIR_EUSAGE;
    weir_ring_rotate(&b->once);
    weir_ring_rotate(&b->again);
    return WEIR_OK;
}
