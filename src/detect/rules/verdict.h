/* Runs the rules and suppressions on a candidate's features. Nothing here has any state. */
#pragma once

#include "detect/rules/rule.h"

/* From the furthest from an incident to an incident. */
enum weir_outcome {
    WEIR_SCREENED_OUT,    /* a suppression held before any rule was tried */
    WEIR_NO_RULE_MATCHED, /* the traffic has the pattern of no attack */
    WEIR_UNDER_FLOOR,     /* a rule matched, and its floor was not reached */
    WEIR_SUPPRESSED,      /* a rule reached its floor, and a suppression held it back */
    WEIR_FIRED,
    WEIR_NEEDS_SAMPLE, /* the counters do not decide: measure WEIR_STAGE_SAMPLE, and ask again */
};

struct weir_verdict {
    enum weir_outcome outcome;
    const struct weir_rule *rule;               /* the one that fired or came closest; or NULL */
    const struct weir_suppression *suppression; /* the one that held; or NULL */
    double floor;                               /* the rule's. Floods: load a second; scans: as its measure */

    /* If it fired. */
    unsigned signs;                       /* as in struct weir_check */
    const struct weir_suppression *doubt; /* the first that lowered the confidence; NULL if that is high */
};

/*
 * The verdict on the features, as far as they are measured:
 *
 * 1. Immediate rules, and then the suppressions of WEIR_STAGE_COUNTERS and WEIR_STAGE_SAMPLE.
 * 2. Each other rule in turn. One that matches and reaches its floor has its signs collected, and fires
 * unless a suppression holds it back.
 * 3. The suppressions of WEIR_STAGE_INCIDENT, on the rule that fired.
 *
 * At WEIR_STAGE_ENDING, only the suppressions of that stage are tried. `trace` may be NULL.
 */
struct weir_verdict weir_judge(const struct weir_features *f, struct weir_trace *trace);

/* `kind` is WEIR_FLOOD or WEIR_SCAN. */
static inline struct weir_rule_set weir_rule_set_of(enum weir_kind kind) {
    return kind == WEIR_FLOOD ? weir_flood_rules() : weir_scan_rules();
}

/* Whether a flood candidate was found to be near its usual rate. */
bool weir_verdict_is_calm(const struct weir_verdict *v);

/* The suppression's name if one held, or else "below_floor" or "no_rule"; the rule's name if it fired. */
const char *weir_verdict_reason(const struct weir_verdict *v);

/*
 * The reasons for which a candidate of one kind raises no incident, numbered for counting: each suppression,
 * then "below_floor" and "no_rule". The name is NULL beyond the last. The verdict must be one of those.
 */
size_t weir_suppression_index(enum weir_kind kind, const struct weir_verdict *v);
const char *weir_suppression_name(enum weir_kind kind, size_t number);
