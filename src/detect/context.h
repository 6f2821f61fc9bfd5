/* The state that the detector's stages share, and the steps that floods and scans have in common. */
#pragma once

#include "detect/baselines.h"
#include "detect/candidate_log.h"
#include "detect/incident_table.h"
#include "model/detect_options.h"

struct weir_detect_context {
    struct weir_detect_options options;
    uint64_t seed;
    struct weir_random random;
    struct weir_service_ports service_ports;

    int64_t began, now; /* of this stretch of traffic */
    int64_t lag;        /* that of the last batch */
    uint32_t age;       /* seconds since the first record; it never runs backwards */
    uint32_t history;   /* those of them in which the input was complete */
    bool input_ends;    /* no more of this stretch will come, so nothing is worth waiting for */

    /* Of the whole link. */
    uint64_t link_packets;                   /* since candidates were last judged */
    double established, one_way;             /* as in a baseline */
    double recent_established;               /* the same over link_recent_span */
    const struct weir_amon_signals *signals; /* of AMON's last period */

    struct weir_conntrack conntrack;
    struct weir_baselines baselines[2]; /* floods and scans */
    struct weir_candidate_table candidates;
    struct weir_incident_table incidents;

    /* A short cut within one batch: the last candidate that bypassed conntrack, or NULL; and for which host.
     */
    struct weir_candidate *bypassing;
    struct weir_addr bypassing_host;

    struct weir_detector_counters counters;
    struct weir_candidate_log *log;      /* or NULL */
    struct weir_target_traffic *traffic; /* of the log's target; or NULL */
};

/* Whether --ignore covers the address. */
static inline bool weir_context_ignores(const struct weir_detect_context *x, struct weir_addr addr) {
    return x->options.ignored && weir_networks_find(x->options.ignored, weir_prefix_host(addr));
}

/* The open flood on a host, or NULL. */
static inline struct weir_open_incident *weir_context_flood_on(const struct weir_detect_context *x,
                                                               struct weir_addr host) {
    return weir_incident_table_find(&x->incidents, WEIR_FLOOD, weir_prefix_host(host));
}

/* Counts the packets of a record that an exemption has taken. */
void weir_context_exempt(struct weir_detect_context *x, enum weir_exemption why, const struct weir_record *r);

/* Counts a verdict that raised no incident, and logs any verdict. `incident` is the one it raised, or NULL.
 */
void weir_context_note_verdict(struct weir_detect_context *x, struct weir_candidate *c,
                               const struct weir_features *f, const struct weir_verdict *v,
                               const struct weir_open_incident *incident);

/* Opens a candidate on a baseline. NULL if there is none to spare. */
struct weir_candidate *weir_candidate_open(struct weir_detect_context *x, enum weir_kind kind,
                                           struct weir_candidate_key key, uint64_t baseline_key,
                                           struct weir_baseline *baseline);

/* Frees the candidate's baseline for another candidate. Returns it, or NULL if it was detached before. */
struct weir_baseline *weir_candidate_detach(struct weir_detect_context *x, const struct weir_candidate *c);

/* Detaches the candidate and removes it. */
void weir_candidate_drop(struct weir_detect_context *x, struct weir_candidate *c);
