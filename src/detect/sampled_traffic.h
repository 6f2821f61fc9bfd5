/*
 * What takes the place of conntrack for sampled traffic, in which a packet's answer is almost never seen.
 * Every sample that could be unanswered is taken to be. Suppressions weigh those against the subject's *own
 * traffic*: samples of TCP data to or from it, and of other packets that it sends unasked.
 */
#pragma once

#include "detect/context.h"

/* Counts the record's part in its hosts' own traffic. True if it is to be taken as unanswered, as `out`. */
bool weir_sampled_classify(struct weir_detect_context *x, const struct weir_record *r, uint64_t src_hash,
                           struct weir_unanswered *out);

/* Packets a second. */
struct weir_own_traffic {
    double recent, usual;
};

/* The own traffic of a flood candidate's subject: TCP for a TCP vector, or else all other protocols. */
struct weir_own_traffic weir_sampled_own_traffic(const struct weir_detect_context *x,
                                                 const struct weir_candidate_key *key);
