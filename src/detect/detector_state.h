/* The detector's state, and what detector.c shares with hub_detector.c, which takes event samples. */
#pragma once

#include "detect/context.h"
#include "detect/detector.h"

struct weir_detector {
    struct weir_detect_context context;
    struct weir_amon *amon;
    struct weir_event_sample *events;               /* for a hub; or NULL */
    struct weir_amon_signals period, window, total; /* AMON's flags */
    uint64_t unwatched_seconds;                     /* in which candidates or incidents ran out */
    uint64_t unwatched_before_window;
    bool is_running, has_seen_traffic;
    bool has_exclusions;        /* from weir_options_have_exclusions */
    bool in_lead_in;            /* the last record had WEIR_MARK_LEAD_IN */
    bool has_saved_history;     /* the baselines of an earlier run were past their warm-up */
    bool has_resumed_incidents; /* of an earlier run, which may yet be continued */
    uint32_t age_at_start;      /* of this run */
    int64_t second;             /* the current one */
    int64_t latest;             /* the latest time of any record in it */
    int64_t answer_timeout;
};

/* Counts an established conversation. `detector` is a struct weir_detector. */
void weir_detector_take_established(void *detector, const struct weir_established *e);

/*
 * A sample's answer is almost never seen, so every sample is taken to be unanswered, and the subject's
 * profile tells whether it was. False if the record is exempt.
 */
bool weir_detector_take_sample(struct weir_detect_context *x, const struct weir_record *r, uint64_t src_hash,
                               struct weir_unanswered *out);
