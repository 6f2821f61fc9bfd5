/*
 * What --explain and /api/v1/explain answer from: recent candidates, each with the verdict that came closest
 * to an incident and the features behind it. The rules are pure, so running them again shows every
 * comparison. The detector writes the log, and any thread may read it. It changes no result.
 */
#pragma once

#include "detect/candidate_table.h"
#include "detect/rules/verdict.h"

enum {
    WEIR_LOGGED_REASONS = 6,
    WEIR_CANDIDATE_TEXT = 64,
};

struct weir_logged_verdict {
    int64_t time;
    struct weir_verdict verdict;
    struct weir_features features;
    uint64_t incident; /* the id of the incident that it opened or joined, or 0 */
};

/* Candidates of one key that follow each other closely are one entry, up to the one that fires. */
struct weir_logged_candidate {
    enum weir_kind kind;
    struct weir_candidate_key key;
    uint64_t baseline_key;
    int64_t first, last; /* its first packet, and its last verdict */
    uint64_t verdict_count;
    struct weir_logged_reason {
        const char *name; /* as weir_verdict_reason gives it; NULL if unused */
        uint64_t count;
    } reasons[WEIR_LOGGED_REASONS]; /* the first few different ones */
    struct weir_logged_verdict closest;
};

/* Which of its subject's traffic the candidate counted, such as "udp from port 53". Returns `out`. */
char *weir_logged_candidate_traffic(const struct weir_logged_candidate *c, char out[WEIR_CANDIDATE_TEXT]);

/* Packets to and from one address or prefix, which tell why it never became a candidate. */
struct weir_target_traffic {
    struct weir_prefix target;
    struct weir_packets_both_ways {
        uint64_t to, from;
    } all, unanswered, probes, exempt[WEIR_EXEMPTIONS]; /* `unanswered`: counted towards a flood */
};

/* Adds a record to `sum`, which is one of the members of `t`. */
static inline void weir_target_traffic_add(const struct weir_target_traffic *t,
                                           struct weir_packets_both_ways *sum, const struct weir_record *r) {
    sum->to += weir_prefix_contains(t->target, r->flow.dst) ? r->volume.packets : 0;
    sum->from += weir_prefix_contains(t->target, r->flow.src) ? r->volume.packets : 0;
}

struct weir_candidate_log;

/* With a `target`, it keeps only candidates that overlap it, and counts its traffic. NULL without memory. */
struct weir_candidate_log *weir_candidate_log_new(const struct weir_prefix *target);
void weir_candidate_log_free(struct weir_candidate_log *log);

/* NULL without a target. No lock guards these counts, so read them only once the detector has finished. */
struct weir_target_traffic *weir_candidate_log_traffic(struct weir_candidate_log *log);

void weir_candidate_log_add(struct weir_candidate_log *log, struct weir_candidate *c,
                            const struct weir_logged_verdict *v);

/* What the log holds on one address or prefix. */
struct weir_explanation {
    struct weir_prefix target;
    struct weir_logged_candidate *candidates; /* to be freed; the closest to an incident first */
    size_t count;
    uint64_t forgotten;                        /* entries, on any subject, that the log had no room to keep */
    const struct weir_target_traffic *traffic; /* or NULL */
};

/* Returns WEIR_OK or WEIR_ENOMEM. */
int weir_candidate_log_explain(struct weir_candidate_log *log, struct weir_prefix target,
                               struct weir_explanation *out);
