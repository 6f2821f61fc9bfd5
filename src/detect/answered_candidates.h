/*
 * Counts every record in the profiles of its two hosts, and finds surges that are answered. When a server's
 * new conversations rise above its profile, a candidate collects all that it receives on that protocol.
 */
#pragma once

#include "detect/context.h"

/* Call this for each batch, before conntrack. */
void weir_answered_add_batch(struct weir_detect_context *x, const struct weir_batch *batch);

/* The same for one record. */
void weir_answered_add(struct weir_detect_context *x, const struct weir_record *r, uint64_t src_hash,
                       uint64_t dst_hash);

/* Count what conntrack has found. */
void weir_answered_add_established(struct weir_detect_context *x, const struct weir_flow *flow);
void weir_answered_add_failure(struct weir_detect_context *x, const struct weir_unanswered *u);

/* Counts the batch's flood packets as unanswered. They must be SYNs to one host. */
void weir_answered_add_flood_packets(struct weir_detect_context *x, const struct weir_batch *batch);

/* Learns the peers whose wait is over, but for those of floods. Call this once a second. */
void weir_answered_learn_peers(struct weir_detect_context *x);
