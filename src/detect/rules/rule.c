#include "detect/rules/rule.h"

static bool is_true(const struct weir_comparison *x) {
    switch (x->relation) {
    case WEIR_IS_BELOW:
        return x->observed < x->limit;
    case WEIR_IS_AT_MOST:
        return x->observed <= x->limit;
    case WEIR_IS_AT_LEAST:
        return x->observed >= x->limit;
    default:
        return x->observed > x->limit;
    }
}

static void note(struct weir_step *step, struct weir_comparison x) {
    for (unsigned i = 0; i < step->comparison_count; i++)
        if (step->comparisons[i].feature == x.feature && step->comparisons[i].threshold == x.threshold)
            return;
    if (step->comparison_count < WEIR_STEP_COMPARISONS)
        step->comparisons[step->comparison_count++] = x;
}

bool weir_compare(struct weir_check *c, struct weir_comparison comparison) {
    static const enum weir_relation opposites[] = {[WEIR_IS_BELOW] = WEIR_IS_AT_LEAST,
                                                   [WEIR_IS_AT_MOST] = WEIR_IS_ABOVE,
                                                   [WEIR_IS_AT_LEAST] = WEIR_IS_BELOW,
                                                   [WEIR_IS_ABOVE] = WEIR_IS_AT_MOST};
    bool result = is_true(&comparison);
    if (!result)
        comparison.relation = opposites[comparison.relation];
    if (c->trace)
        note(&c->trace->pending, comparison);
    return result;
}

const char *weir_relation_sign(enum weir_relation relation) {
    static const char *const signs[] = {
        [WEIR_IS_BELOW] = "<", [WEIR_IS_AT_MOST] = "<=", [WEIR_IS_AT_LEAST] = ">=", [WEIR_IS_ABOVE] = ">"};
    return signs[relation];
}

const char *weir_evidence_kind_name(enum weir_evidence_kind kind) {
    return kind == WEIR_EVIDENCE_OF_SURGE     ? "surge"
           : kind == WEIR_EVIDENCE_OF_SOURCES ? "sources"
                                              : "behaviour";
}

const char *weir_comparison_factor(const struct weir_comparison *x) {
    if (x->times == WEIR_TIMES_NOTHING)
        return NULL;
    return x->times == WEIR_TIMES_FLOOR_SCALE ? "floor_scale" : weir_feature_at(x->times)->name;
}
