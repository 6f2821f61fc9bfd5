/*
 * Counts failed probes by their source. Each source is also counted for each port and each host that it
 * probes, so that its ordinary traffic cannot hide a scan. Any of these counts can open a candidate.
 */
#pragma once

#include "detect/context.h"

/* Counts an unanswered record, if it is a probe or quotes one. */
void weir_scans_add(struct weir_detect_context *x, const struct weir_unanswered *u);
void weir_scans_add_established(struct weir_detect_context *x, const struct weir_established *e);

/* The baseline of all probes from a host, or NULL. */
const struct weir_baseline *weir_scans_baseline(const struct weir_detect_context *x, struct weir_addr host);

/* A host's failed probes a second, lately. */
double weir_scans_probe_rate(const struct weir_detect_context *x, struct weir_addr host);

/* Whether `src` has lately sent `dst` a probe that went unanswered. */
bool weir_scans_has_probed(const struct weir_detect_context *x, struct weir_addr src, struct weir_addr dst);

/* A hint that this flow will soon be added. */
void weir_scans_prefetch(const struct weir_detect_context *x, const struct weir_flow *f, uint64_t src_hash);
