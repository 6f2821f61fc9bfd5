#include "detect/rules/verdict.h"

#include <math.h>
#include <string.h>

static const char *const BELOW_FLOOR = "below_floor", *const NO_RULE = "no_rule";

static void begin_step(struct weir_check *c) {
    if (c->trace)
        c->trace->pending.comparison_count = 0;
}

/* Keeps `step`, with the comparisons since begin_step. When the trace is full, it replaces the last. */
static void keep_step(struct weir_check *c, struct weir_step *step) {
    struct weir_trace *t = c->trace;
    memcpy(step->comparisons, t->pending.comparisons, sizeof step->comparisons);
    step->comparison_count = t->pending.comparison_count;
    t->step_count = WEIR_MIN(t->step_count + 1, WEIR_TRACE_STEPS);
    t->steps[t->step_count - 1] = *step;
}

/* Only a trace pays for building the step. */
#define KEEP_STEP(c, ...) ((c)->trace ? keep_step(c, &(struct weir_step){__VA_ARGS__}) : (void)0)

static void collect_signs(struct weir_check *c) {
    struct weir_rule_set set = weir_rule_set_of(c->f->kind);
    for (unsigned i = 0; i < set.sign_count; i++) {
        const struct weir_sign *sign = &set.signs[i];
        begin_step(c);
        if (!(sign->patterns & c->rule->pattern) || !sign->is_present(c))
            continue;
        KEEP_STEP(c, .sign = sign, .result = WEIR_PRESENT);
        c->signs |= 1U << i;
        c->evidence |= sign->evidence;
        c->has_strong_sign |= sign->evidence != WEIR_EVIDENCE_OF_SURGE && !sign->is_weak;
    }
}

/* The first suppression of a stage that holds the candidate back, or NULL. */
static const struct weir_suppression *suppression_at(struct weir_check *c, enum weir_stage stage) {
    struct weir_rule_set set = weir_rule_set_of(c->f->kind);
    for (const struct weir_suppression *s = set.suppressions; s < set.suppressions + set.suppression_count;
         s++) {
        if (s->stage != stage || (s->patterns && !(c->rule && s->patterns & c->rule->pattern)))
            continue;
        begin_step(c);
        if (!s->holds(c))
            continue;
        bool lowers = stage == WEIR_STAGE_RULE && (s->only_lowers || weir_is_overwhelming(c));
        KEEP_STEP(c, .suppression = s, .result = lowers ? WEIR_LOWERED : WEIR_HELD_BACK);
        if (!lowers)
            return s;
        c->doubt = c->doubt ? c->doubt : s;
    }
    return NULL;
}

/* The Internet's background noise grows with the number of IPv4 addresses, and takes a past to tell apart. */
static double noise_allowance(const struct weir_features *f) {
    if (f->kind != WEIR_FLOOD || !weir_addr_is_v4(f->subject.addr))
        return 1;
    double bits = fmax(weir_prefix_host_bits(f->subject) - WEIR_THRESHOLD(noise_free_bits), 0);
    return exp2(bits / (f->history < WEIR_THRESHOLD(warm_up) ? WEIR_THRESHOLD(noise_doubling_bits_in_warm_up)
                                                             : WEIR_THRESHOLD(noise_doubling_bits)));
}

/* Sets the check's floor. */
static bool reaches_floor(struct weir_check *c, const struct weir_rule *rule) {
    const struct weir_features *f = c->f;
    double scale = rule->has_fixed_floor ? 1 : f->strictness * noise_allowance(f), floor = rule->floor->value;
    bool in_packets = rule->measure == WEIR_FEATURE(packet_rate);
    c->floor = (in_packets ? floor * f->load_rate / f->packet_rate : floor) * scale;
    if (rule->measure == WEIR_FEATURE(opens)) /* which is no rate */
        c->floor = WEIR_THRESHOLD(flood_lowest_rate) * scale;
    return weir_compare(
        c, (struct weir_comparison){.feature = rule->measure,
                                    .relation = WEIR_IS_AT_LEAST,
                                    .threshold = rule->floor,
                                    .times = scale == 1 ? WEIR_TIMES_NOTHING : WEIR_TIMES_FLOOR_SCALE,
                                    .observed = weir_feature_value(weir_feature_at(rule->measure), f),
                                    .limit = floor * scale});
}

static struct weir_verdict try_rule(struct weir_check *c, const struct weir_rule *rule) {
    *c = (struct weir_check){.f = c->f, .rule = rule, .trace = c->trace};
    begin_step(c);
    if (!rule->matches(c)) {
        KEEP_STEP(c, .rule = rule, .result = WEIR_NO_MATCH);
        return (struct weir_verdict){.outcome = WEIR_NO_RULE_MATCHED};
    }
    bool reached = reaches_floor(c, rule);
    KEEP_STEP(c, .rule = rule, .result = reached ? WEIR_REACHED_FLOOR : WEIR_BELOW_FLOOR);
    if (!reached)
        return (struct weir_verdict){WEIR_UNDER_FLOOR, rule, NULL, c->floor};
    if (!rule->is_immediate)
        collect_signs(c);
    const struct weir_suppression *s = rule->is_immediate ? NULL : suppression_at(c, WEIR_STAGE_RULE);
    if (!s && weir_features_have(c->f, WEIR_STAGE_INCIDENT))
        s = suppression_at(c, WEIR_STAGE_INCIDENT);
    return (struct weir_verdict){s ? WEIR_SUPPRESSED : WEIR_FIRED, rule, s, c->floor, c->signs, c->doubt};
}

/* Whether a rule fired, whether or not its incident then had a use for the candidate. */
static bool is_final(const struct weir_verdict *v) {
    return v->outcome == WEIR_FIRED || (v->suppression && v->suppression->stage == WEIR_STAGE_INCIDENT);
}

/* The verdict of the first rule that fires, or else of the one that came closest. */
static struct weir_verdict try_rules(struct weir_check *c, bool immediate) {
    struct weir_rule_set set = weir_rule_set_of(c->f->kind);
    struct weir_verdict closest = {.outcome = WEIR_NO_RULE_MATCHED};
    for (const struct weir_rule *rule = set.rules; rule < set.rules + set.rule_count; rule++) {
        if (rule->is_immediate != immediate)
            continue;
        struct weir_verdict v = try_rule(c, rule);
        if (is_final(&v))
            return v;
        if (v.outcome > closest.outcome)
            closest = v;
    }
    c->rule = NULL;
    return closest;
}

struct weir_verdict weir_judge(const struct weir_features *f, struct weir_trace *trace) {
    struct weir_check c = {.f = f, .trace = trace};
    if (trace)
        trace->step_count = 0;
    if (weir_features_have(f, WEIR_STAGE_ENDING)) {
        const struct weir_suppression *s = suppression_at(&c, WEIR_STAGE_ENDING);
        return (struct weir_verdict){.outcome = s ? WEIR_SUPPRESSED : WEIR_NO_RULE_MATCHED, .suppression = s};
    }
    struct weir_verdict v = try_rules(&c, true);
    if (is_final(&v) || f->vector == &weir_limit_vector) /* no other rule applies to a fixed limit */
        return v;
    const struct weir_suppression *s = suppression_at(&c, WEIR_STAGE_COUNTERS);
    if (!s && !weir_features_have(f, WEIR_STAGE_SAMPLE))
        return (struct weir_verdict){.outcome = WEIR_NEEDS_SAMPLE};
    if (!s)
        s = suppression_at(&c, WEIR_STAGE_SAMPLE);
    return s ? (struct weir_verdict){.outcome = WEIR_SCREENED_OUT, .suppression = s} : try_rules(&c, false);
}

bool weir_verdict_is_calm(const struct weir_verdict *v) {
    return v->suppression && v->suppression->means_calm;
}

const char *weir_verdict_reason(const struct weir_verdict *v) {
    if (v->suppression)
        return v->suppression->name;
    if (v->outcome == WEIR_FIRED)
        return v->rule->name;
    return v->outcome == WEIR_UNDER_FLOOR ? BELOW_FLOOR : NO_RULE;
}

size_t weir_suppression_index(enum weir_kind kind, const struct weir_verdict *v) {
    struct weir_rule_set set = weir_rule_set_of(kind);
    return v->suppression ? (size_t)(v->suppression - set.suppressions)
                          : set.suppression_count + (v->outcome != WEIR_UNDER_FLOOR);
}

const char *weir_suppression_name(enum weir_kind kind, size_t number) {
    struct weir_rule_set set = weir_rule_set_of(kind);
    if (number < set.suppression_count)
        return set.suppressions[number].name;
    if (number == set.suppression_count)
        return BELOW_FLOOR;
    return number == set.suppression_count + 1 ? NO_RULE : NULL;
}
