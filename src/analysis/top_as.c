/* Which autonomous systems are heavy? As sources and as destinations, by bytes and by packets. */
#include "analysis/top_as.h"

#include <inttypes.h>
#include <stdio.h>

#include "analysis/analysis.h"
#include "analysis/ranked_votes.h"
#include "base/hash.h"

enum {
    STREAMS = 1024,      /* of each sketch; fewer only where --memory is far below its default */
    STORED_WHOLE = 4096, /* up to this many candidates, a stored summary keeps all */
    STORED_PART = 2048,  /* otherwise it keeps about this many */
};

struct top_as {
    struct weir_majority *votes[2]; /* by enum weir_side */
    uint64_t seed;
    uint32_t streams;
};

static void *create(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    struct top_as *t = weir_arena_alloc(arena, 1, sizeof *t);
    if (!t)
        return NULL;
    t->seed = shape->seed;
    t->streams = WEIR_MIN(weir_scaled(shape, 4 * STREAMS), STREAMS);
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        t->votes[side] = weir_majority_new(arena, 1, t->streams);
    return t;
}

static uint64_t hash_as(const uint64_t *key, uint64_t seed) {
    return weir_hash_pair(*key, 0, seed);
}

void weir_top_as_add(void *state, enum weir_side side, uint32_t as, struct weir_volume volume) {
    const struct top_as *t = state;
    const uint64_t key = as;
    weir_majority_add(t->votes[side], &(struct weir_vote){hash_as(&key, t->seed), &key, volume}, 1);
}

static void merge(void *self, void *other) {
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        weir_majority_merge(((struct top_as *)self)->votes[side], ((struct top_as *)other)->votes[side]);
}

static void reset(void *self) {
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        weir_majority_reset(((struct top_as *)self)->votes[side]);
}

static void name_as(const uint64_t *key, struct weir_row *row) {
    snprintf(row->key, sizeof row->key, "%" PRIu64, *key);
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    const struct top_as *t = self;
    int rc = weir_rank_votes(t->votes[WEIR_SRC], t->streams, options->top, name_as,
                             &out->lists[WEIR_TOP_SRC_AS_BYTES]);
    return rc ? rc
              : weir_rank_votes(t->votes[WEIR_DST], t->streams, options->top, name_as,
                                &out->lists[WEIR_TOP_DST_AS_BYTES]);
}

static void wire(void *self, struct weir_wire *w) {
    const struct top_as *t = self;
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++)
        if (w->reading)
            weir_majority_read(t->votes[side], hash_as, t->seed, w);
        else
            weir_majority_write(t->votes[side], STORED_WHOLE, STORED_PART, w);
}

const struct weir_analysis weir_top_as = {
    .name = "top_as",
    .create = create,
    .merge = merge,
    .reset = reset,
    .report = report,
    .wire = wire,
};
