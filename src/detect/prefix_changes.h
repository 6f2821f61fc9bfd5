/*
 * Change detection over heavy prefixes (Zhang et al.). Each window's tries add to an interval's snapshot of
 * the prefixes that matter, with bounds. A heavy prefix has a forecast, which earlier snapshots fill in when
 * it first becomes heavy. Where a snapshot lacks a prefix, its bytes lie between zero and what the snapshot
 * could have missed.
 */
#pragma once

#include "analysis/analysis.h"
#include "model/detect_options.h"
#include "sketch/cross_product.h"

struct weir_changes;

/* NULL if the arena is exhausted. `options->interval` is a multiple of the window. */
struct weir_changes *weir_changes_new(struct weir_arena *arena, const struct weir_summary_shape *shape,
                                      const struct weir_detect_options *options);

/* Adds a window, of which traffic was seen from `from` up to `to`. */
void weir_changes_add(struct weir_changes *c, struct weir_cross *window, int64_t from, int64_t to);

/* Adds the `most` largest, of this window or of all time. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_changes_report(const struct weir_changes *c, bool this_window, size_t most,
                        struct weir_findings *out);
void weir_changes_next_window(struct weir_changes *c);

/* Writes or reads the forecasts. Saved ones of another interval or season are left out. */
void weir_changes_wire(struct weir_changes *c, struct weir_wire *w);
