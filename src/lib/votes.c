/*
 * The public API of the Boyer-Moore vote (weir/votes.h). A weight is added as bytes with zero packets, so the
 * table counts it unchanged.
 */
#include "lib/sketch_type.h"
#include "sketch/majority_table.h"

enum {
    BATCH = 128
};

struct state {
    struct weir_majority *votes;
};

static bool complete_options(union weir_any_options *any) {
    struct weir_votes_options *o = &any->votes;
    WEIR_DEFAULT(o->streams, 1024);
    return o->key_size && o->key_size <= WEIR_LONGEST_KEY && o->streams >= 64 && o->streams <= 1 << 24 &&
           !(o->streams & (o->streams - 1));
}

static void init(void *state, struct weir_arena *arena, const union weir_any_options *any) {
    const struct weir_votes_options *o = &any->votes;
    ((struct state *)state)->votes = weir_majority_new(arena,
                                                       o->key_size <= 8    ? 1
                                                       : o->key_size <= 16 ? 2
                                                                           : 4,
                                                       (uint32_t)o->streams);
}

static struct weir_majority *votes_of(const struct weir_sketch *s) {
    const struct state *state = weir_sketch_state(s, &weir_votes_sketch);
    return state ? state->votes : NULL;
}

static void reset(struct weir_sketch *s) {
    weir_majority_reset(votes_of(s));
}

static int merge(struct weir_sketch *s, struct weir_sketch *other) {
    weir_majority_merge(votes_of(s), votes_of(other));
    return WEIR_OK;
}

static void wire(struct weir_sketch *s, struct weir_wire *w) {
    weir_majority_wire(votes_of(s), w);
}

const struct weir_sketch_ops weir_votes_sketch = {
    .options_size = sizeof(struct weir_votes_options),
    .state_size = sizeof(struct state),
    .complete_options = complete_options,
    .init = init,
    .reset = reset,
    .merge = merge,
    .wire = wire,
};

int weir_votes_new(struct weir_sketch **out, const struct weir_votes_options *options) {
    return weir_sketch_make(out, &weir_votes_sketch, options, SIZE_MAX);
}

int weir_votes_add(struct weir_sketch *s, const void *keys, const uint64_t *weights, size_t n) {
    uint64_t padded[BATCH][WEIR_MAJORITY_KEY_WORDS] = {0};
    struct weir_vote batch[BATCH];
    if (!votes_of(s))
        return WEIR_EUSAGE;
    const struct weir_votes_options *o = &s->options.votes;
    for (size_t i = 0, count = 0; i < n; i++) {
        memcpy(padded[count], (const uint8_t *)keys + i * o->key_size, o->key_size);
        batch[count] = (struct weir_vote){
            weir_key_hash(keys, i, o->key_size, o->seed), padded[count], {weights ? weights[i] : 1, 0}};
        if (++count == BATCH || i + 1 == n) {
            weir_majority_add(votes_of(s), batch, count);
            count = 0;
        }
    }
    return WEIR_OK;
}

int weir_votes_top(const struct weir_sketch *s, struct weir_item *out, size_t *count) {
    struct weir_majority_candidate c;
    size_t capacity = *count;
    if (!votes_of(s))
        return WEIR_EUSAGE;
    *count = 0;
    for (size_t cursor = 0; weir_majority_next(votes_of(s), &cursor, &c);) {
        struct weir_item item = {.amount = c.bytes};
        memcpy(item.key, c.key, s->options.votes.key_size);
        *count = weir_items_insert(out, *count, capacity, &item);
    }
    return WEIR_OK;
}
