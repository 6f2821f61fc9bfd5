#include "health/status_checks.h"

#include <stdio.h>

#include "base/units.h"
#include "health/input_checks.h"
#include "output/render/terminal.h"

static void check_store(struct weir_status_checks *c, const struct weir_store_status *store,
                        struct weir_problem_table *problems) {
    uint64_t lost = store->lost_windows + store->lost_flows + store->lost_writes;
    struct weir_symptom symptom = {WEIR_FAILING_STORE, "the store"};
    if (store->is_fetch_error)
        symptom = (struct weir_symptom){WEIR_SILENT_INPUT, "ClickHouse"};
    bool has_lost_more = lost > c->lost;
    c->lost = lost;
    if (!*store->error && !has_lost_more)
        return;
    int length = snprintf(
        symptom.detail, sizeof symptom.detail, "%.380s.",
        *store->error ? store->error
                      : "Its disk is too slow, or --store-size is too small for what waits for ClickHouse");
    if (lost)
        snprintf(symptom.detail + length, sizeof symptom.detail - (size_t)length,
                 " Lost so far: %s windows, %s kept flows and %s other writes.",
                 weir_show_count(store->lost_windows).text, weir_show_count(store->lost_flows).text,
                 weir_show_count(store->lost_writes).text);
    symptom.is_due = has_lost_more;
    weir_problem_table_add(problems, &symptom);
}

static void check_target(const struct weir_target_status *t, struct weir_problem_table *problems) {
    struct weir_symptom symptom = {WEIR_FAILING_TARGET, t->name};
    if (!*t->error)
        return;
    snprintf(symptom.detail, sizeof symptom.detail, "Its last error: %s. Waiting: %s; given up: %s.",
             t->error, weir_show_count(t->waiting).text, weir_show_count(t->failed).text);
    weir_problem_table_add(problems, &symptom);
}

/*
 * While the hub itself cannot fetch, nothing new is known of a sensor. After a restart, the hub takes each
 * sensor as alive for a while, so only a new window ends its problem.
 */
static void check_sensor(const struct weir_run_status *s, const struct weir_sensor_status *sensor,
                         struct weir_problem_table *problems) {
    struct weir_symptom symptom = {WEIR_SILENT_SENSOR, sensor->name};
    bool is_refused = sensor->state == WEIR_SENSOR_REFUSED;
    bool is_missing = is_refused || sensor->state == WEIR_SENSOR_SILENT;
    if (is_missing && s->now - sensor->last_window > WEIR_RETIRE_SECONDS * WEIR_SECOND) {
        weir_problem_table_end(problems, WEIR_SILENT_SENSOR, sensor->name, WEIR_PROBLEM_RETIRED);
    } else if (*s->store.error || (!is_missing && !sensor->is_heard)) {
        weir_problem_table_keep(problems, WEIR_SILENT_SENSOR, sensor->name);
    } else if (is_missing) {
        snprintf(symptom.detail, sizeof symptom.detail, "Its last window ended at %s UTC. %s",
                 weir_show_time(sensor->last_window).text,
                 is_refused ? "Its windows cannot be merged; check that it has the hub's --key-file."
                            : "Check that it runs, and that it reaches ClickHouse.");
        weir_problem_table_add(problems, &symptom);
    } else {
        weir_problem_table_end(problems, WEIR_SILENT_SENSOR, sensor->name, WEIR_PROBLEM_OVER);
    }
}

void weir_status_checks_run(struct weir_status_checks *c, const struct weir_run_status *s,
                            struct weir_problem_table *problems) {
    check_store(c, &s->store, problems);
    for (size_t i = 0; i < s->target_count; i++)
        check_target(&s->targets[i], problems);
    for (size_t i = 0; i < s->sensor_count; i++)
        check_sensor(s, &s->sensors[i], problems);
}
