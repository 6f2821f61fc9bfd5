/* Runs the tables of edges, and fails if one of them lacks a row. */
#include <stdio.h>
#include <string.h>

#include "suite.h"

#include "edges.h"

/* Side 2n is the low side of edge n, and side 2n + 1 its high side. */
static struct weir_features features_of_side(size_t side) {
    const struct edge *e = edge_at(side / 2);
    return edge_features(e, side % 2 ? e->high : e->low);
}

static const char *expected_on_side(size_t side) {
    return side % 2 ? edge_at(side / 2)->at_high : edge_at(side / 2)->at_low;
}

static bool has_sign(const struct weir_verdict *v, const char *name) {
    struct weir_rule_set set = weir_flood_rules();
    for (size_t i = 0; i < set.sign_count; i++)
        if (strcmp(set.signs[i].name, name) == 0)
            return v->signs >> i & 1;
    fail_msg("there is no sign %s", name);
    return false;
}

struct outcome {
    char text[64];
};

/* The verdict in the terms of edges.h: about a sign if `expected` is, and if signs were collected. */
static struct outcome outcome_of(const struct weir_verdict *v, const char *expected) {
    const char *colon = strchr(expected, ':');
    struct outcome o;
    if (colon && strncmp(expected, "with", 4) == 0 && v->outcome >= WEIR_SUPPRESSED)
        snprintf(o.text, sizeof o.text, "%s%s", has_sign(v, colon + 1) ? "with" : "without", colon);
    else if (v->outcome == WEIR_FIRED && v->doubt)
        snprintf(o.text, sizeof o.text, "low:%s", v->doubt->name);
    else
        snprintf(o.text, sizeof o.text, "%s", weir_verdict_reason(v));
    return o;
}

TEST(rules_signs_and_suppressions_turn_at_their_thresholds) {
    unsigned wrong = 0;
    for (size_t side = 0; side < 2 * edge_count(); side++) {
        const struct edge *e = edge_at(side / 2);
        struct weir_features f = features_of_side(side);
        struct weir_verdict v = weir_judge(&f, NULL);
        struct outcome got = outcome_of(&v, expected_on_side(side));
        assert_string_not_equal(e->at_low, e->at_high);
        if (strcmp(got.text, expected_on_side(side)) == 0)
            continue;
        print_message("%s with %s = %g: expected %s, got %s\n", e->traffic, weir_feature_at(e->feature)->name,
                      side % 2 ? e->high : e->low, expected_on_side(side), got.text);
        wrong++;
    }
    assert_int_equal(wrong, 0);
}

TEST(rules_decide_the_same_from_the_counters_alone) {
    unsigned decided = 0;
    for (size_t side = 0; side < 2 * edge_count(); side++) {
        struct weir_features all = features_of_side(side), counters = all;
        counters.measured = WEIR_STAGE_BIT(WEIR_STAGE_COUNTERS);
        for (const struct weir_feature *row = weir_feature_table;
             row < weir_feature_table + weir_feature_count; row++)
            if (!weir_feature_is_measured(row, &counters))
                apply_setting(&counters, (struct setting){row->offset, 0});
        struct weir_verdict early = weir_judge(&counters, NULL), late = weir_judge(&all, NULL);
        if (edge_at(side / 2)->stage || early.outcome == WEIR_NEEDS_SAMPLE)
            continue;
        assert_string_equal(weir_verdict_reason(&early), weir_verdict_reason(&late));
        decided++;
    }
    assert_true(decided > 0);
}

TEST(rules_give_a_floor_of_packets_as_load) {
    struct weir_features f = edge_features(&(struct edge){"syn", F(packet_rate), GIVEN(FEW)}, 4000);
    assert_true(fabs(weir_judge(&f, NULL).floor - 1500) < 1e-6); /* 500 packets of load 3 */
}

static unsigned count_missing_edge(enum weir_kind kind, const char *prefix, const char *name) {
    struct outcome wanted;
    snprintf(wanted.text, sizeof wanted.text, "%s%s", prefix, name);
    for (size_t side = 0; side < 2 * edge_count(); side++)
        if (strcmp(expected_on_side(side), wanted.text) == 0 && features_of_side(side).kind == kind)
            return 0;
    print_message("%s has no row in the tables of edges\n", wanted.text);
    return 1;
}

TEST(rules_and_suppressions_all_have_an_edge_and_their_own_name) {
    unsigned missing = 0;
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++) {
        struct weir_rule_set set = weir_rule_set_of(kind);
        for (size_t i = 0; i < set.rule_count; i++)
            missing += count_missing_edge(kind, "", set.rules[i].name);
        for (const struct weir_suppression *s = set.suppressions;
             s < set.suppressions + set.suppression_count; s++)
            missing += count_missing_edge(kind, s->only_lowers ? "low:" : "", s->name);
        for (size_t i = 0; weir_suppression_name(kind, i); i++)
            for (size_t j = 0; j < i; j++)
                assert_string_not_equal(weir_suppression_name(kind, i), weir_suppression_name(kind, j));
    }
    assert_int_equal(missing, 0);
}

TEST(signs_all_have_an_edge_and_their_own_name) {
    struct weir_rule_set set = weir_flood_rules();
    unsigned missing = 0;
    for (const struct weir_sign *sign = set.signs; sign < set.signs + set.sign_count; sign++) {
        missing += count_missing_edge(WEIR_FLOOD, "with:", sign->name);
        missing += count_missing_edge(WEIR_FLOOD, "without:", sign->name);
        for (const struct weir_sign *other = set.signs; other < sign; other++)
            assert_string_not_equal(sign->name, other->name);
    }
    assert_int_equal(missing, 0);
}

static bool is_number_of_floods(size_t feature) {
    const struct weir_feature *row = weir_feature_at(feature);
    return row && row->type == WEIR_FEATURE_NUMBER && row->flood_stages;
}

TEST(signs_all_fit_into_evidence) {
    struct weir_rule_set set = weir_flood_rules();
    assert_in_range(set.sign_count, 1, 8 * sizeof((struct weir_verdict){0}.signs));
    for (const struct weir_sign *sign = set.signs; sign < set.signs + set.sign_count; sign++) {
        assert_in_range(strlen(sign->name), 1, 15);
        assert_true(sign->text && sign->is_present && sign->patterns);
        if (!is_number_of_floods(sign->measure))
            fail_msg("the feature that %s quotes needs a row in features.c", sign->name);
    }
}

struct coverage {
    const struct weir_threshold *threshold;
    bool crossed;
};

/* `e` is NULL for a step that decided nothing, and so crosses nothing. */
static void add_coverage(struct coverage *all, const struct edge *e, const struct weir_step *step) {
    for (const struct weir_comparison *x = step->comparisons; x < step->comparisons + step->comparison_count;
         x++) {
        struct coverage *own = all;
        if (!weir_feature_at(x->feature))
            fail_msg("the feature that is compared with %s needs a row in features.c", x->threshold->name);
        while (own->threshold && own->threshold != x->threshold)
            own++;
        own->threshold = x->threshold;
        own->crossed |= e && x->feature == e->feature && e->low <= x->limit && x->limit <= e->high;
    }
}

/* A trace leaves out the signs that are absent, and the suppressions that do not hold. */
static void add_untraced(struct coverage *all, const struct weir_features *f, const struct weir_verdict *v) {
    static struct weir_trace trace;
    struct weir_rule_set set = weir_rule_set_of(f->kind);
    struct weir_check c = {.f = f, .rule = v->rule, .trace = &trace, .signs = v->signs, .doubt = v->doubt};
    for (size_t i = 0; v->rule && i < set.sign_count + set.suppression_count; i++) {
        trace.pending.comparison_count = 0;
        if (i < set.sign_count)
            set.signs[i].is_present(&c);
        else
            set.suppressions[i - set.sign_count].holds(&c);
        add_coverage(all, NULL, &trace.pending);
    }
}

TEST(rules_compare_with_no_threshold_that_no_edge_crosses) {
    static const struct weir_threshold *const thresholds[] = {
#define THRESHOLD(name, value, unit) WEIR_THRESHOLD_ROW(name),
#include "detect/rules/threshold_table.h"
#undef THRESHOLD
    };
    struct coverage *all = scratch(sizeof thresholds / sizeof(void *) + 1, sizeof *all);
    struct weir_trace trace;
    unsigned uncrossed = 0;
    for (size_t side = 0; side < 2 * edge_count(); side++) {
        struct weir_features f = features_of_side(side);
        struct weir_verdict v = weir_judge(&f, &trace);
        for (const struct weir_step *step = trace.steps; step < trace.steps + trace.step_count; step++)
            add_coverage(all, edge_at(side / 2), step);
        add_untraced(all, &f, &v);
    }
    assert_non_null(all->threshold);
    for (; all->threshold; all++) {
        uncrossed += !all->crossed;
        if (!all->crossed)
            print_message("no row in the tables of edges crosses %s\n", all->threshold->name);
    }
    assert_int_equal(uncrossed, 0);
}
