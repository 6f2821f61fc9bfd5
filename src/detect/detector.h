/*
 * The detector follows a stream of records second by second, and finds floods and scans:
 *
 *     records -> conntrack, baselines, profiles -> candidates -> features -> rules -> incidents
 *
 * docs/architecture.md says which file holds each stage. No two calls on one detector may overlap.
 */
#pragma once

#include "analysis/analysis.h"
#include "detect/event_sample.h"
#include "model/detect_options.h"

struct weir_detector;
struct weir_candidate_log;

/* NULL if the arena is exhausted. */
struct weir_detector *weir_detector_new(struct weir_arena *arena, const struct weir_summary_shape *shape,
                                        const struct weir_detect_options *options);

/* From now on it writes its verdicts to `log`, which is lent; NULL for none. */
void weir_detector_set_log(struct weir_detector *d, struct weir_candidate_log *log);

/* Takes new networks, lists, limits and strictness, and closes the incidents that those exclude. */
void weir_detector_configure(struct weir_detector *d, const struct weir_detect_options *options);

void weir_detector_add(struct weir_detector *d, const struct weir_batch *batch);

/* Judges the candidates, when the last batch's second is complete. `window_too`: so is its window. */
void weir_detector_end_second(struct weir_detector *d, bool window_too);

/* Ends the last second of the input instead. With `close_quiet`, incidents that look over are closed. */
void weir_detector_finish(struct weir_detector *d, bool close_quiet);

/* After that: chooses the filters of the floods that are still open for all of their packets, not the latest.
 */
void weir_detector_conclude_filters(struct weir_detector *d);

/* Writes the baselines, or reads them before the first record. */
void weir_detector_wire(struct weir_detector *d, struct weir_wire *w);

/* The same for the profiles, the daily rates and the ordinary sample. They come last, after the baselines. */
void weir_detector_wire_profiles(struct weir_detector *d, struct weir_wire *w);

/* Continues an incident that an earlier run left open, if its traffic is still there. */
void weir_detector_inherit(struct weir_detector *d, const struct weir_incident *incident);

/* Adds incidents and signals, of this window or of all time, and its counters. Returns WEIR_OK or
 * WEIR_ENOMEM. */
int weir_detector_report(struct weir_detector *d, bool this_window, struct weir_findings *out);
void weir_detector_next_window(struct weir_detector *d);

/* On a sensor: writes the event sample of this window so far, if the options ask for one. */
void weir_detector_write_events(const struct weir_detector *d, struct weir_wire *w);

/* On a hub, this and the next function take the place of weir_detector_add. */
void weir_detector_begin_second(struct weir_detector *d, int64_t second, uint64_t link_packets);

/* Takes a sensor's events up to this second. If `learn_times` is above 0, they only go into the baselines,
 * each that many times. */
void weir_detector_add_events(struct weir_detector *d, struct weir_event_sample_reader *events,
                              double learn_times);

/*
 * A sensor, which sees more of the traffic, is sure of this flood. So is the hub then, if it has one on that
 * subject, and it takes the sensor's filters. Of several sensors in one window, the most cautious decides.
 */
void weir_detector_confirm(struct weir_detector *d, const struct weir_incident *flood);

/* How many seconds' worth of the baselines stem from the last `span` nanoseconds; 0 during the warm-up. */
double weir_detector_baseline_seconds(const struct weir_detector *d, int64_t span);
