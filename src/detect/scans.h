/*
 * Scans: probes that lead to no conversation, metered by their source. Each source is also metered for each
 * port and each host that it probes, so that its ordinary traffic cannot hide a scan.
 */
#pragma once

#include "detect/scene.h"

void weir_scans_add(struct weir_scene *s, const struct weir_stray *stray);
void weir_scans_succeed(struct weir_scene *s, const struct weir_success *success);

/* Call this after each second. */
void weir_scans_judge(struct weir_scene *s);
void weir_scan_close(struct weir_scene *s, struct weir_case *c);

/* The meter of all that a host probes, or NULL. */
const struct weir_meter *weir_scans_meter(const struct weir_scene *s, struct weir_addr host);

/* A host's failed probes a second, lately. */
double weir_scans_rate(const struct weir_scene *s, struct weir_addr host);

/* Whether one host has lately sent the other something that went unanswered. */
bool weir_scans_probed(const struct weir_scene *s, struct weir_addr src, struct weir_addr dst);

/* In scan_verdict.c. */
struct weir_verdict weir_scan_verdict(const struct weir_scene *s, const struct weir_watch *w);

/* The share of a scanner's attempts that failed. */
double weir_scan_failing(const struct weir_tally *t);
