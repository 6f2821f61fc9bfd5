/*
 * Baselines: each subject's past, as counts that decay exponentially. They are kept in a fixed table, in
 * which a new key displaces the smallest of four. Time is the detector's age in seconds, so a clock that
 * jumps back does no harm.
 */
#pragma once

#include <stdint.h>

#include "base/arena.h"
#include "base/wire_format.h"

struct weir_baseline {
    uint32_t tag;
    uint32_t updated; /* the age up to which the counts have decayed */
    union {
        uint32_t failing_since; /* scans: the age at which `unanswered` last rose from nothing */
        float latest; /* floods: this second's load, which is added as a whole, as a float cannot add one
                         packet to millions */
    };
    /* Unanswered load for floods, failed attempts for scans: over recent_span, and over baseline_span. */
    float recent, unanswered;
    /* Established conversations over baseline_span, and those of them that showed one end only. */
    float established, one_way;
    uint32_t candidate; /* the number of its candidate, or 0; a baseline that has one is never displaced */
};

enum {
    WEIR_BASELINE_WAYS = 4
};

struct weir_baselines {
    struct weir_baseline (*sets)[WEIR_BASELINE_WAYS];
    uint32_t set_count;
    bool of_floods;
};

/* Failure shows in the arena. */
void weir_baselines_init(struct weir_baselines *b, struct weir_arena *arena, uint32_t count, bool of_floods);

void weir_baselines_prefetch(const struct weir_baselines *b, uint64_t key);

/* The key's baseline, decayed up to `age`; or NULL. */
struct weir_baseline *weir_baselines_find(const struct weir_baselines *b, uint64_t key, uint32_t age);

/* The same, but adds a missing baseline. NULL if every baseline that it could displace has a candidate. */
struct weir_baseline *weir_baselines_get(struct weir_baselines *b, uint64_t key, uint32_t age);

/* Writes the baselines that are worth saving, or reads them into a table of the same size. */
void weir_baselines_wire(struct weir_baselines *b, uint32_t age, struct weir_wire *w);

/* Close to exp(-seconds / span), and several times as quick. */
static inline float weir_decay(uint32_t seconds, double span) {
    float x = (float)seconds * (float)(1 / span);
    if (seconds == 0)
        return 1;
    return x > 16 ? 0 : 1 / (1 + x * (1 + x * (0.5F + x * (0.15F + x * 0.06F))));
}

/* Divide a count over baseline_span by this for a rate, after `history` seconds of counting. */
double weir_baseline_seconds(uint32_t history);
