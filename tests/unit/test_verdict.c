/* What holds for every verdict on a flood, tried on random features. */
#include "suite.h"

#include "edges.h"

enum {
    ROUNDS = 100000
};

static const struct edge *random_edge(struct weir_random *r) {
    return edge_at(weir_random_below(r, (uint32_t)(flood_edges.count + sign_edges.count)));
}

/* Mixes edges, as uniform numbers would nearly always be screened out, or be far from every threshold. */
static struct weir_features random_flood(struct weir_random *r) {
    const struct edge *start = random_edge(r);
    struct weir_features f = edge_features(start, start->high);
    for (unsigned changes = weir_random_below(r, 24); changes > 0; changes--) {
        const struct edge *e = random_edge(r);
        for (size_t i = 0; changes % 8 == 0 && i < WEIR_LEN(e->given) && e->given[i].feature; i++)
            apply_setting(&f, e->given[i]);
        apply_setting(&f, (struct setting){e->feature, weir_random_below(r, 2) ? e->high : e->low});
    }
    f.link_share = weir_random_unit(r);
    f.packet_rate *= weir_random_below(r, 4) ? 1 : 100;
    f.visibility = (enum weir_visibility)weir_random_below(r, WEIR_ONE_WAY_ONLY + 1);
    f.measured = WEIR_STAGE_BIT(WEIR_STAGE_COUNTERS) | WEIR_STAGE_BIT(WEIR_STAGE_SAMPLE);
    return f;
}

static bool is_overwhelming(const struct weir_features *f) {
    double rate = f->packet_rate / f->strictness;
    bool are_visitors = f->vector->is_answered && f->vector->is_tcp &&
                        (f->returned_share < 0.4 || f->first_regular_share >= 0.4);
    bool is_crowd = f->population >= 500 && f->heavy_share < 0.8 && !are_visitors;
    return f->link_share >= 0.25 && rate >= (is_crowd ? 2500 : 200000) && !f->is_from_scanner &&
           !(f->is_prefix && f->history < 8);
}

TEST(verdict_fires_on_every_overwhelming_flood_that_reaches_the_rules) {
    struct weir_random r = {.seed = 1};
    unsigned sure = 0, lowered_holds = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct weir_features f = random_flood(&r);
        struct weir_verdict v = weir_judge(&f, NULL);
        if (!is_overwhelming(&f) || v.outcome == WEIR_SCREENED_OUT || f.vector == &weir_limit_vector)
            continue;
        /* Random features may have less load than packets, and a wide prefix has a higher floor. */
        if (v.outcome == WEIR_UNDER_FLOOR && f.load_rate < v.floor)
            continue;
        if (v.outcome != WEIR_FIRED)
            fail_msg("round %u: %s holds back a flood of %s", round, weir_verdict_reason(&v),
                     f.vector->label.name);
        sure += !v.doubt;
        lowered_holds += v.doubt && !v.doubt->only_lowers;
    }
    assert_true(sure > ROUNDS / 100 && lowered_holds > ROUNDS / 100);
}

TEST(verdict_of_high_confidence_has_two_kinds_of_evidence) {
    struct weir_rule_set set = weir_flood_rules();
    struct weir_random r = {.seed = 2};
    unsigned sure = 0, seen = 0;
    for (unsigned round = 0; round < ROUNDS; round++) {
        struct weir_features f = random_flood(&r);
        struct weir_verdict v = weir_judge(&f, NULL);
        if (v.outcome != WEIR_FIRED || v.doubt || v.rule->is_immediate)
            continue;
        unsigned kinds = 0, strong_kinds = 0;
        for (size_t i = 0; i < set.sign_count; i++) {
            kinds |= v.signs >> i & 1 ? set.signs[i].evidence : 0;
            strong_kinds |= v.signs >> i & 1 && !set.signs[i].is_weak ? set.signs[i].evidence : 0;
        }
        if (__builtin_popcount(kinds) < 2 || !(strong_kinds & ~(unsigned)WEIR_EVIDENCE_OF_SURGE))
            fail_msg("round %u: %s is sure with the signs %#x", round, v.rule->name, v.signs);
        sure++;
        seen |= v.signs;
    }
    assert_true(sure > ROUNDS / 10);
    for (size_t i = 0; i < set.sign_count; i++)
        if (!(seen >> i & 1))
            fail_msg("no round was sure with the sign %s", set.signs[i].name);
}

TEST(verdict_is_the_same_with_a_trace) {
    struct weir_random r = {.seed = 3};
    struct weir_trace trace;
    for (unsigned round = 0; round < ROUNDS / 10; round++) {
        struct weir_features f = random_flood(&r);
        struct weir_verdict plain = weir_judge(&f, NULL), traced = weir_judge(&f, &trace);
        assert_true(plain.outcome == traced.outcome && plain.rule == traced.rule &&
                    plain.suppression == traced.suppression && plain.signs == traced.signs &&
                    plain.doubt == traced.doubt);
    }
}
