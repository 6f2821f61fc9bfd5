/*
 * Counts unanswered traffic by destination and vector, for the host and for three prefixes around it. Traffic
 * goes to the baseline until it rises well above that, and from then on to a candidate.
 */
#pragma once

#include "detect/context.h"

/* The key of the flood baseline for the prefix around `addr` at a level. `code` is a vector's. */
uint64_t weir_flood_baseline_key(const struct weir_detect_context *x, struct weir_addr addr, unsigned level,
                                 uint8_t code, uint16_t detail);

/* A count above this is a step up from `usual`. `unit` is what one sample adds to it. */
double weir_surge_level(double usual, double unit);

/* It has not yet lasted as long as a candidate without an incident may. */
static inline bool weir_flood_candidate_is_young(const struct weir_detect_context *x,
                                                 const struct weir_candidate *c) {
    return x->age - c->opened < WEIR_THRESHOLD(flood_candidate_life);
}

/* Moves the load of the second that has ended from the candidate's baseline to the candidate. */
void weir_flood_candidate_end_second(struct weir_detect_context *x, struct weir_candidate *c);

/* Gives the candidate's load back to its baseline, as usual traffic. */
void weir_flood_candidate_learn_and_remove(struct weir_detect_context *x, struct weir_candidate *c);

/* Whether its traffic has stepped up from a steady level, in this second so far. If so, sets that `level`. */
bool weir_flood_candidate_has_stepped_up(const struct weir_detect_context *x, const struct weir_candidate *c,
                                         double *level);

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
double weir_limit_share(struct weir_limits limits, struct weir_volume v);

/* What tells the candidates of one vector apart: a service's source port, a protocol, or 0. */
uint16_t weir_flood_detail(const struct weir_detect_context *x, const struct weir_vector *vector,
                           const struct weir_flow *f);

/*
 * Counts the batch's flood packets, which must be SYNs to one host, as unanswered without a wait. It does so
 * only while their candidates await their first verdicts and overflow conntrack, and else returns false.
 */
bool weir_floods_add_flood_packets(struct weir_detect_context *x, const struct weir_batch *batch);
