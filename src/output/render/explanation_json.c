#include "output/render/explanation.h"

#include <math.h>

#include "output/render/json_values.h"

/* JSON has no infinity. */
static json_t *number_json(double value) {
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *comparison_json(const struct weir_comparison *x) {
    const struct weir_feature *feature = weir_feature_at(x->feature);
    return json_pack("{sssosssosssssfss?}", "feature", feature->name, "observed", number_json(x->observed),
                     "relation", weir_relation_sign(x->relation), "limit", number_json(x->limit), "unit",
                     weir_unit_name(feature->unit), "threshold", x->threshold->name, "threshold_value",
                     x->threshold->value, "times", weir_comparison_factor(x));
}

static json_t *step_json(const struct weir_step *step) {
    static const char *const results[] = {
        [WEIR_NO_MATCH] = "no_match",           [WEIR_BELOW_FLOOR] = "below_floor",
        [WEIR_REACHED_FLOOR] = "reached_floor", [WEIR_PRESENT] = "present",
        [WEIR_LOWERED] = "lowered_confidence",  [WEIR_HELD_BACK] = "held_back"};
    json_t *comparisons = json_array();
    for (unsigned i = 0; i < step->comparison_count; i++)
        comparisons = weir_json_append(comparisons, comparison_json(&step->comparisons[i]));
    if (step->sign)
        return json_pack("{ssssssssso}", "sign", step->sign->name, "evidence",
                         weir_evidence_kind_name(step->sign->evidence), "result", results[step->result],
                         "text", step->sign->text, "comparisons", comparisons);
    return json_pack("{ssssssso}", step->rule ? "rule" : "suppression",
                     step->rule ? step->rule->name : step->suppression->name, "result", results[step->result],
                     "text", step->rule ? step->rule->text : step->suppression->text, "comparisons",
                     comparisons);
}

static json_t *steps_json(const struct weir_features *f) {
    struct weir_trace trace;
    json_t *steps = json_array();
    weir_judge(f, &trace);
    for (const struct weir_step *step = trace.steps; step < trace.steps + trace.step_count; step++)
        if (step->result != WEIR_NO_MATCH || step->comparison_count > 0)
            steps = weir_json_append(steps, step_json(step));
    return steps;
}

static json_t *features_json(const struct weir_features *f) {
    json_t *object = json_object();
    if (weir_features_have(f, WEIR_STAGE_SAMPLE))
        object = weir_json_set(object, "visibility", json_string(weir_visibility_name(f->visibility)));
    for (const struct weir_feature *row = weir_feature_table; row < weir_feature_table + weir_feature_count;
         row++) {
        double value = weir_feature_value(row, f);
        if (!weir_feature_is_measured(row, f))
            continue;
        if (row->type == WEIR_FEATURE_NUMBER)
            object = weir_json_set(object, row->name, number_json(value));
        else
            object = weir_json_set(object, row->name,
                                   row->type == WEIR_FEATURE_FLAG ? json_boolean(value > 0)
                                                                  : json_integer((int)value));
    }
    return object;
}

static json_t *candidate_json(const struct weir_logged_candidate *c) {
    static const char *const outcomes[] = {[WEIR_SCREENED_OUT] = "suppressed",
                                           [WEIR_NO_RULE_MATCHED] = "no_rule",
                                           [WEIR_UNDER_FLOOR] = "below_floor",
                                           [WEIR_SUPPRESSED] = "suppressed",
                                           [WEIR_FIRED] = "fired"};
    const struct weir_verdict *v = &c->closest.verdict;
    char subject[WEIR_ADDR_TEXT], traffic[WEIR_CANDIDATE_TEXT];
    json_t *reasons = json_object();
    for (const struct weir_logged_reason *r = c->reasons; r < c->reasons + WEIR_LOGGED_REASONS && r->name;
         r++)
        reasons = weir_json_set(reasons, r->name, json_integer(weir_json_int(r->count)));
    return json_pack("{ssssss?ss sososIso sossss?ss?so soso}", "kind", weir_kind_name(c->kind), "subject",
                     weir_prefix_format_short(c->key.subject, subject), "vector",
                     c->key.vector ? c->key.vector->label.name : NULL, "traffic",
                     weir_logged_candidate_traffic(c, traffic), "start", weir_json_time(c->first), "end",
                     weir_json_time(c->last), "verdicts", weir_json_int(c->verdict_count), "reasons", reasons,
                     "time", weir_json_time(c->closest.time), "outcome", outcomes[v->outcome], "rule",
                     v->rule ? v->rule->name : NULL, "suppression",
                     v->suppression ? v->suppression->name : NULL, "incident",
                     c->closest.incident ? weir_json_id(c->closest.incident) : json_null(), "steps",
                     steps_json(&c->closest.features), "features", features_json(&c->closest.features));
}

static json_t *both_ways_json(struct weir_packets_both_ways packets) {
    return json_pack("{sIsI}", "to", weir_json_int(packets.to), "from", weir_json_int(packets.from));
}

static json_t *packets_json(const struct weir_target_traffic *t) {
    json_t *exempt = json_object();
    for (enum weir_exemption why = 0; why < WEIR_EXEMPTIONS; why++)
        if (t->exempt[why].to || t->exempt[why].from)
            exempt = weir_json_set(exempt, weir_exemptions[why].name, both_ways_json(t->exempt[why]));
    return json_pack("{sosososo}", "all", both_ways_json(t->all), "unanswered", both_ways_json(t->unanswered),
                     "probes", both_ways_json(t->probes), "exempt", exempt);
}

json_t *weir_explanation_json(const struct weir_explanation *e) {
    char target[WEIR_ADDR_TEXT];
    json_t *candidates = json_array();
    for (size_t i = 0; i < e->count; i++)
        candidates = weir_json_append(candidates, candidate_json(&e->candidates[i]));
    return json_pack("{sssososI}", "target", weir_prefix_format_short(e->target, target), "packets",
                     e->traffic ? packets_json(e->traffic) : json_null(), "candidates", candidates,
                     "forgotten", weir_json_int(e->forgotten));
}
