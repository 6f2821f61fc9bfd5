/* What the log behind --explain keeps, joins and forgets. */
#include "suite.h"

#include "base/timestamp.h"
#include "detect/candidate_log.h"

/* Logs a verdict on a SYN flood candidate whose first packet came in the same second. */
static void add(struct weir_candidate_log *log, uint32_t host, int64_t second, enum weir_outcome outcome,
                double load) {
    static struct weir_candidate c;
    c = (struct weir_candidate){.key = {weir_prefix_host(weir_addr_v4(host)), weir_vectors},
                                .baseline_key = host,
                                .stats.first = second * WEIR_SECOND};
    struct weir_logged_verdict v = {
        .time = second * WEIR_SECOND,
        .verdict = {outcome, weir_flood_rules().rules,
                    outcome == WEIR_SCREENED_OUT ? weir_flood_rules().suppressions : NULL},
        .features.total_load = load,
        .incident = outcome == WEIR_FIRED};
    weir_candidate_log_add(log, &c, &v);
}

static struct weir_explanation explain(struct weir_candidate_log *log, uint32_t host) {
    struct weir_explanation e;
    assert_int_equal(weir_candidate_log_explain(log, weir_prefix_host(weir_addr_v4(host)), &e), WEIR_OK);
    return e;
}

TEST(candidate_log_keeps_the_verdict_that_came_closest) {
    struct weir_candidate_log *log = weir_candidate_log_new(NULL);
    add(log, 1, 10, WEIR_SCREENED_OUT, 900);
    add(log, 1, 11, WEIR_UNDER_FLOOR, 500);
    add(log, 1, 12, WEIR_UNDER_FLOOR, 600);
    add(log, 1, 13, WEIR_UNDER_FLOOR, 550);
    add(log, 2, 13, WEIR_FIRED, 5000);
    struct weir_explanation e = explain(log, 1);
    assert_int_equal(e.count, 1);
    assert_int_equal(e.candidates->closest.time, 12 * WEIR_SECOND);
    assert_int_equal(e.candidates->last - e.candidates->first, 3 * WEIR_SECOND);
    assert_string_equal(e.candidates->reasons[1].name, "below_floor");
    assert_int_equal(e.candidates->reasons[1].count, 3);
    free(e.candidates);
    weir_candidate_log_free(log);
}

TEST(candidate_log_keeps_later_events_apart) {
    struct weir_candidate_log *log = weir_candidate_log_new(NULL);
    add(log, 1, 10, WEIR_UNDER_FLOOR, 500);
    add(log, 1, 1000, WEIR_FIRED, 5000);
    add(log, 1, 1010, WEIR_SCREENED_OUT, 50);
    struct weir_explanation e = explain(log, 1);
    assert_int_equal(e.count, 3);
    assert_int_equal(e.candidates->closest.verdict.outcome, WEIR_FIRED);
    free(e.candidates);
    weir_candidate_log_free(log);
}

TEST(candidate_log_does_not_lose_a_near_miss_to_noise) {
    struct weir_candidate_log *log = weir_candidate_log_new(NULL);
    add(log, 1, 10, WEIR_UNDER_FLOOR, 500);
    for (uint32_t i = 0; i < 5000; i++)
        add(log, 100 + i, 20 + i, WEIR_SCREENED_OUT, 30);
    struct weir_explanation kept = explain(log, 1), oldest = explain(log, 100), latest = explain(log, 5099);
    assert_int_equal(kept.count, 1);
    assert_int_equal(oldest.count, 0);
    assert_int_equal(latest.count, 1);
    assert_int_equal(kept.forgotten, 5001 - 512);
    free(kept.candidates);
    free(oldest.candidates);
    free(latest.candidates);
    weir_candidate_log_free(log);
}
