/*
 * The detector follows a stream of records second by second, and keeps its incidents:
 *
 *     sifter -> stray records -> meters -> watches -> verdicts -> cases
 */
#pragma once

#include "analysis/analysis.h"
#include "detect/event_sample.h"
#include "model/detect_options.h"

struct weir_detector;

/* NULL if the arena is exhausted. */
struct weir_detector *weir_detector_new(struct weir_arena *arena, const struct weir_summary_shape *shape,
                                        const struct weir_detect_options *options);

void weir_detector_add(struct weir_detector *d, const struct weir_batch *batch);

/* The last batch's second is complete. If `window_too`, so is its window. */
void weir_detector_end_second(struct weir_detector *d, bool window_too);

/* Instead of that, when no more will come. With `look_over`, incidents that have been quiet a little are
 * over. */
void weir_detector_finish(struct weir_detector *d, bool look_over);

/* These three are as the engine's. */
void weir_detector_configure(struct weir_detector *d, const struct weir_detect_options *options);
void weir_detector_wire(struct weir_detector *d, struct weir_wire *w);
void weir_detector_inherit(struct weir_detector *d, const struct weir_incident *incident);

/* Adds incidents and signals, of this window or of all time. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_detector_report(struct weir_detector *d, bool this_window, struct weir_findings *out);
void weir_detector_next_window(struct weir_detector *d);

/* That of this window so far, if it keeps one. */
void weir_detector_write_events(const struct weir_detector *d, struct weir_wire *w);

/* On a hub, these two take the place of weir_detector_add. With a `boost`, events are only learnt, that many
 * times over. */
void weir_detector_begin_second(struct weir_detector *d, int64_t second, uint64_t link_packets);
void weir_detector_add_events(struct weir_detector *d, struct weir_event_sample_reader *digest, double boost);

/* The seconds' worth of its baselines that stem from the last `span` of time; 0 while it has no past. */
double weir_detector_baseline_seconds(const struct weir_detector *d, int64_t span);
