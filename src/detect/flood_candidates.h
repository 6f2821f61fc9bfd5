/*
 * Counts unanswered traffic by destination and vector, for the host and for three prefixes around it. Traffic
 * goes to the baseline until it rises well above that, and from then on to a candidate.
 */
#pragma once

#include "detect/context.h"

enum {
    WEIR_LEVELS = 4
};

/* The length of the prefix that is counted at a level. */
static inline unsigned weir_level_len(struct weir_addr a, unsigned level) {
    static const uint8_t lens[2][WEIR_LEVELS] = {{128, 64, 48, 32}, {32, 24, 20, 16}};
    return lens[weir_addr_is_v4(a)][level];
}

/* The key of the flood baseline for the prefix around `addr` at a level. `code` is a vector's. */
uint64_t weir_flood_baseline_key(const struct weir_detect_context *x, struct weir_addr addr, unsigned level,
                                 uint8_t code, uint16_t detail);

/* Counts an unanswered record. True if an open flood accounts for it, so that it is no probe. */
bool weir_floods_add(struct weir_detect_context *x, const struct weir_unanswered *u);

/* Counts it without a wait for its answer, if it belongs to a large open flood. True if it was taken. */
bool weir_floods_bypass(struct weir_detect_context *x, const struct weir_unanswered *u);

/* Adds it to the baselines alone, this many times over. */
void weir_floods_learn(struct weir_detect_context *x, const struct weir_unanswered *u, double times);

void weir_floods_add_established(struct weir_detect_context *x, const struct weir_established *e);

/* Counts any record against the fixed limits. */
void weir_floods_add_to_limit(struct weir_detect_context *x, const struct weir_record *r, uint64_t src_hash);

/* The larger share of either fixed limit that one second's volume reaches. */
double weir_limit_share(const struct weir_detect_options *o, struct weir_volume v);
