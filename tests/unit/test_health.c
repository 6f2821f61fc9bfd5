/* The checks of weir's own health, with their default delays, on a simulated clock. */
#include <math.h>
#include <string.h>

#include "health/input_checks.h"
#include "health/status_checks.h"
#include "suite.h"

enum {
    DAY = 86400,
    EXPORTERS = 100
};

struct lab {
    struct weir_problem_options options;
    struct weir_problem_table problems;
    struct weir_input_checks checks;
    struct weir_status_checks status_checks;
    struct weir_run_status status;
    struct weir_input_status port;
    struct weir_exporter exporters[EXPORTERS];
    size_t exporter_count;
    int64_t second;
    unsigned opened[WEIR_PROBLEM_KINDS], closed[WEIR_PROBLEM_KINDS];
    struct weir_problem last;
};

static void count_change(void *context, const struct weir_problem *p) {
    struct lab *l = context;
    (p->state == WEIR_PROBLEM_OPEN ? l->opened : l->closed)[p->kind]++;
    l->last = *p;
}

static struct lab *open_lab(size_t exporters) {
    struct lab *l = scratch(1, sizeof *l);
    l->problems = (struct weir_problem_table){&l->options, count_change, l};
    l->port.name = ":2055";
    l->exporter_count = exporters;
    for (uint32_t i = 0; i < exporters; i++)
        l->exporters[i].address = weir_addr_v4(0xc0000201 + i);
    return l;
}

static void close_lab(struct lab *l) {
    free(l->problems.items);
    free(l->checks.exporters);
}

static void export(struct lab *l, size_t exporter) {
    l->port.received++;
    l->exporters[exporter].records++;
}

static void tick(struct lab *l) {
    weir_problem_table_advance(&l->problems, ++l->second * WEIR_SECOND, 1);
    weir_input_checks_run(
        &l->checks, &(struct weir_input_survey){&l->port, 1, true, l->exporters, l->exporter_count, "", 1},
        &l->problems);
    weir_status_checks_run(&l->status_checks, &l->status, &l->problems);
    weir_problem_table_expire(&l->problems);
}

/* The first `senders` exporters send in every second. */
static void pass(struct lab *l, int seconds, size_t senders) {
    for (; seconds > 0; seconds--) {
        for (size_t i = 0; i < senders; i++)
            export(l, i);
        tick(l);
    }
}

static unsigned all_opened(const struct lab *l) {
    unsigned sum = 0;
    for (size_t kind = 0; kind < WEIR_PROBLEM_KINDS; kind++)
        sum += l->opened[kind];
    return sum;
}

TEST(health_misses_a_steady_exporter_after_a_minute_and_retires_it_after_a_day) {
    struct lab *l = open_lab(2);
    pass(l, 100, 2);
    pass(l, 59, 1);
    assert_int_equal(all_opened(l), 0);
    pass(l, 1, 1);
    assert_int_equal(l->opened[WEIR_SILENT_EXPORTER], 1);
    assert_string_equal(l->last.subject, "192.0.2.2");
    assert_int_equal(l->last.start, 100 * WEIR_SECOND);
    pass(l, DAY - 60, 1);
    assert_int_equal(l->last.state, WEIR_PROBLEM_OPEN);
    pass(l, DAY + 100, 1);
    assert_int_equal(l->last.state, WEIR_PROBLEM_RETIRED);
    assert_int_equal(all_opened(l), 1);
    close_lab(l);
}

TEST(health_learns_the_period_of_an_exporter_that_sends_in_bursts) {
    for (int period = 30; period <= 300; period += 30) {
        struct lab *l = open_lab(1);
        for (int burst = 0; burst < 50; burst++) {
            pass(l, 3, 1);
            pass(l, period - 3, 0);
        }
        assert_int_equal(all_opened(l), 0);
        pass(l, 3 * period + 10, 0);
        assert_int_equal(l->opened[WEIR_SILENT_INPUT], 1);
        close_lab(l);
    }
}

/* Each exporter's mean pause goes from under a second by day to two minutes by night. */
TEST(health_seldom_misses_exporters_that_are_only_quiet_at_night) {
    struct lab *l = open_lab(20);
    unsigned first_day = 0;
    for (int second = 0; second < 4 * DAY; second++) {
        double mean_pause = pow(120, (1 - cos(2 * M_PI * second / DAY)) / 2);
        for (size_t i = 0; i < l->exporter_count; i++)
            if ((double)(hash_of((uint64_t)second, i) >> 11) * 0x1p-53 * mean_pause < 1)
                export(l, i);
        tick(l);
        first_day = second < DAY ? all_opened(l) : first_day;
    }
    assert_in_range(first_day, 0, 1);
    assert_int_equal(all_opened(l), first_day);
    close_lab(l);
}

TEST(health_raises_one_problem_when_all_exports_stop_and_then_one_for_those_that_stay_away) {
    struct lab *l = open_lab(3);
    pass(l, 100, 3);
    pass(l, 5, 2);
    pass(l, 2 * DAY, 0);
    assert_int_equal(l->opened[WEIR_SILENT_INPUT], 1);
    pass(l, 30, 1);
    assert_int_equal(l->closed[WEIR_SILENT_INPUT], 1);
    assert_int_equal(all_opened(l), 1);
    pass(l, 60, 2);
    assert_int_equal(l->opened[WEIR_SILENT_EXPORTER], 1);
    assert_string_equal(l->last.subject, "192.0.2.3");
    close_lab(l);
}

TEST(health_is_not_blinded_by_a_long_outage) {
    struct lab *l = open_lab(1);
    pass(l, 100, 1);
    pass(l, 7200, 0);
    pass(l, 100, 1);
    pass(l, 125, 0);
    assert_int_equal(l->opened[WEIR_SILENT_INPUT], 2);
    close_lab(l);
}

TEST(health_bounds_the_problems_of_many_senders_and_ignores_single_datagrams) {
    struct lab *l = open_lab(EXPORTERS);
    pass(l, 1, EXPORTERS);
    pass(l, 1000, 1);
    assert_int_equal(all_opened(l), 0);
    pass(l, 20, EXPORTERS);
    pass(l, 1000, 1);
    assert_int_equal(l->opened[WEIR_SILENT_EXPORTER], WEIR_PROBLEMS_OF_A_KIND);
    l->status.store.lost_windows++;
    tick(l);
    assert_int_equal(l->opened[WEIR_FAILING_STORE], 1);
    close_lab(l);
}

TEST(health_takes_drops_as_sustained_by_their_share_and_their_return) {
    const struct {
        int period, rounds;
        uint64_t dropped;
        unsigned problems;
    } cases[] = {{1, 20, 500, 0},  {1, 40, 500, 1},   {1, 600, 5, 0},
                 {60, 2, 9000, 0}, {60, 10, 9000, 1}, {600, 10, 9000, 0}};
    for (size_t i = 0; i < WEIR_LEN(cases); i++) {
        struct lab *l = open_lab(1);
        for (int second = 0; second < cases[i].period * cases[i].rounds; second++) {
            l->port.received += 1000;
            l->port.dropped += second % cases[i].period ? 0 : cases[i].dropped;
            pass(l, 1, 1);
        }
        pass(l, 100, 1);
        assert_int_equal(l->opened[WEIR_SUSTAINED_DROPS], cases[i].problems);
        assert_int_equal(l->closed[WEIR_SUSTAINED_DROPS], cases[i].problems);
        close_lab(l);
    }
}

TEST(health_waits_for_templates_that_come_every_minute) {
    for (int wait = 60; wait <= 120; wait += 60) {
        struct lab *l = open_lab(1);
        for (int second = 0; second < wait; second++) {
            l->port.received++;
            l->exporters->waiting = (uint32_t)++l->exporters->without_template;
            tick(l);
        }
        l->exporters->waiting = 0;
        pass(l, 1, 1);
        assert_int_equal(all_opened(l), wait > 60);
        assert_int_equal(l->closed[WEIR_MISSING_TEMPLATES], wait > 60);
        close_lab(l);
    }
}
