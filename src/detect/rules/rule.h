/*
 * What rules, signs and suppressions are, and how they compare features with thresholds.
 *
 * A rule recognises the pattern of an attack, and fires when one feature reaches its floor. A sign is one
 * piece of evidence that the traffic is hostile. A suppression recognises harmless traffic, and holds a
 * candidate back or lowers its confidence. All are pure functions of the features. They make each comparison
 * through the macros below, so that --explain can show it.
 */
#pragma once

#include "detect/rules/features.h"

/* What a rule has found. It decides which suppressions apply, the incident's name, and its evidence. */
enum weir_attack_pattern {
    WEIR_OVER_LIMIT = 1 << 0,
    WEIR_FLOOD_FRAGMENTS = 1 << 1, /* the fragments of another vector */
    WEIR_REFLECTION = 1 << 2,
    WEIR_DISTRIBUTED = 1 << 3,
    WEIR_FEW_SOURCES = 1 << 4,
    WEIR_PROTOCOL_SCAN = 1 << 5,
    WEIR_PORT_SCAN = 1 << 6,
    WEIR_RANGE_SCAN = 1 << 7,
    WEIR_SCATTERED_SCAN = 1 << 8,
    WEIR_REPEATED_PROBES = 1 << 9,
    WEIR_ANSWERED = 1 << 10, /* a flood that its victim answers */
};

/* A flood of high confidence has two of these. */
enum weir_evidence_kind {
    WEIR_EVIDENCE_OF_SURGE = 1 << 0,
    WEIR_EVIDENCE_OF_SOURCES = 1 << 1,
    WEIR_EVIDENCE_OF_BEHAVIOUR = 1 << 2,
};

struct weir_trace;

/* The argument of a rule or a suppression. It lasts for one verdict. */
struct weir_check {
    const struct weir_features *f;
    const struct weir_rule *rule; /* from WEIR_STAGE_RULE on: the rule whose pattern has matched */
    double floor;                 /* that rule's. Floods: load a second */
    struct weir_trace *trace;     /* where comparisons are noted; or NULL */

    /* For the suppressions of that rule. */
    unsigned signs;                       /* one bit for each row of the rule set's signs that is present */
    unsigned evidence;                    /* their kinds */
    bool has_strong_sign;                 /* of sources or behaviour */
    const struct weir_suppression *doubt; /* the first that has lowered the confidence; or NULL */
};

struct weir_rule {
    const char *name;
    const char *text; /* the traffic that it matches, without numbers */
    bool (*matches)(struct weir_check *c);
    size_t measure; /* the WEIR_FEATURE that must reach the floor */
    const struct weir_threshold *floor;
    enum weir_attack_pattern pattern;
    bool has_fixed_floor; /* neither --sensitivity nor the subject's width scales the floor */
    bool is_immediate;    /* reads counters only, and fires before any suppression but those of incidents */
};

struct weir_sign {
    const char *name; /* at most 15 characters, as it also names a piece of an incident's evidence */
    const char *text;
    bool (*is_present)(struct weir_check *c);
    size_t measure; /* the WEIR_FEATURE whose comparison an incident's evidence quotes, if one was made */
    enum weir_evidence_kind evidence;
    unsigned patterns; /* that it applies to */
    bool is_weak;      /* every crowd shows it too */
};

/*
 * None is absolute. At WEIR_STAGE_RULE, one that holds an overwhelming flood only lowers its confidence.
 * Those of the other stages wait for more traffic, or leave it to another candidate.
 */
struct weir_suppression {
    const char *name;
    const char *text; /* why such traffic is held back, without numbers */
    enum weir_stage stage;
    unsigned patterns; /* at WEIR_STAGE_RULE: the patterns that it applies to; 0 for all */
    bool (*holds)(struct weir_check *c);
    bool only_lowers; /* the confidence, at any rate */
    bool means_calm;  /* there is no surge, so the candidate need not be kept */
};

/* The rules and suppressions of one kind of incident, each in the order in which they are tried. */
struct weir_rule_set {
    const struct weir_rule *rules;
    size_t rule_count;
    const struct weir_sign *signs;
    size_t sign_count;
    const struct weir_suppression *suppressions;
    size_t suppression_count;
};

enum weir_relation {
    WEIR_IS_BELOW,
    WEIR_IS_AT_MOST,
    WEIR_IS_AT_LEAST,
    WEIR_IS_ABOVE,
};

/* "feature relation limit", where the limit is a threshold, perhaps times another feature. */
struct weir_comparison {
    size_t feature;
    enum weir_relation relation;
    const struct weir_threshold *threshold;
    size_t times; /* a WEIR_FEATURE, WEIR_TIMES_NOTHING or WEIR_TIMES_FLOOR_SCALE */
    double observed, limit;
};

#define WEIR_TIMES_NOTHING SIZE_MAX
#define WEIR_TIMES_FLOOR_SCALE                                                                               \
    (SIZE_MAX - 1) /* the strictness, and the allowance for noise on a wide prefix */

enum {
    WEIR_TRACE_STEPS = 28,
    WEIR_STEP_COMPARISONS = 18,
};

/* How a verdict came about: each rule that was tried, each sign that was present, and each suppression that
 * held. */
struct weir_trace {
    struct weir_step {
        const struct weir_rule *rule; /* one of these three */
        const struct weir_sign *sign;
        const struct weir_suppression *suppression; /* holds back the rule before it, or all rules */
        enum weir_step_result {
            WEIR_NO_MATCH,
            WEIR_BELOW_FLOOR,
            WEIR_REACHED_FLOOR,
            WEIR_PRESENT,
            WEIR_LOWERED,
            WEIR_HELD_BACK,
        } result;
        struct weir_comparison comparisons[WEIR_STEP_COMPARISONS]; /* each with the relation that is true */
        unsigned comparison_count;
    } steps[WEIR_TRACE_STEPS], pending;
    unsigned step_count;
};

/* Whether `observed relation limit` is true. Notes the comparison in the trace. */
bool weir_compare(struct weir_check *c, struct weir_comparison comparison);

/* Such as ">=". */
const char *weir_relation_sign(enum weir_relation relation);

/* "surge", "sources" or "behaviour". */
const char *weir_evidence_kind_name(enum weir_evidence_kind kind);

/* The name of what multiplies the threshold, or NULL. */
const char *weir_comparison_factor(const struct weir_comparison *x);

/* These expect the check to be named `c`. `feature` and `other` are members of struct weir_features. */
#define WEIR_COMPARE(feature, relation, row, times, factor)                                                  \
    weir_compare(c, (struct weir_comparison){WEIR_FEATURE(feature), relation, row, times, c->f->feature,     \
                                             (row)->value * (factor)})
#define WEIR_COMPARE_PLAIN(feature, relation, threshold)                                                     \
    WEIR_COMPARE(feature, relation, WEIR_THRESHOLD_ROW(threshold), WEIR_TIMES_NOTHING, 1)
#define WEIR_COMPARE_TIMES(feature, relation, threshold, other)                                              \
    WEIR_COMPARE(feature, relation, WEIR_THRESHOLD_ROW(threshold), WEIR_FEATURE(other), c->f->other)

#define BELOW(feature, threshold) WEIR_COMPARE_PLAIN(feature, WEIR_IS_BELOW, threshold)
#define AT_MOST(feature, threshold) WEIR_COMPARE_PLAIN(feature, WEIR_IS_AT_MOST, threshold)
#define AT_LEAST(feature, threshold) WEIR_COMPARE_PLAIN(feature, WEIR_IS_AT_LEAST, threshold)
#define ABOVE(feature, threshold) WEIR_COMPARE_PLAIN(feature, WEIR_IS_ABOVE, threshold)
#define BELOW_TIMES(feature, threshold, other) WEIR_COMPARE_TIMES(feature, WEIR_IS_BELOW, threshold, other)
#define AT_LEAST_TIMES(feature, threshold, other)                                                            \
    WEIR_COMPARE_TIMES(feature, WEIR_IS_AT_LEAST, threshold, other)
#define ABOVE_TIMES(feature, threshold, other) WEIR_COMPARE_TIMES(feature, WEIR_IS_ABOVE, threshold, other)

/* A suppression of both floods and scans. A full conntrack queue passes records on before their time. */
static inline bool weir_had_no_time_for_answers(struct weir_check *c) {
    return AT_LEAST(unconfirmed_share, unconfirmed_share) &&
           BELOW(unconfirmed_link_share, unconfirmed_link_share);
}

/* So much that it is an incident whatever it looks like: a large part of the link from a crowd, or more. */
static inline bool weir_is_overwhelming(struct weir_check *c) {
    if (c->f->kind != WEIR_FLOOD || c->f->is_from_scanner || BELOW(link_share, overwhelming_link_share))
        return false;
    if (c->f->is_prefix &&
        BELOW(history, least_past)) /* every link has a prefix that gets most of its traffic */
        return false;
    /* Regular clients, and real hosts that each connect once and leave, are a crowd in any such number. */
    bool are_visitors =
        c->f->vector->is_answered && c->f->vector->is_tcp && !c->f->arrivals_ended &&
        (BELOW(returned_share, returned_share) || AT_LEAST(first_regular_share, own_clients_share));
    return AT_LEAST_TIMES(packet_rate, overwhelming_rate, strictness) ||
           (!are_visitors && AT_LEAST_TIMES(packet_rate, overwhelming_crowd_rate, strictness) &&
            AT_LEAST(population, overwhelming_population) && BELOW(heavy_share, heavy_share));
}

/* In flood_rules.c and scan_rules.c. */
struct weir_rule_set weir_flood_rules(void);
struct weir_rule_set weir_scan_rules(void);
