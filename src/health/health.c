#include "health/health.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

/* Seconds. If weir itself was held up for longer, its inputs may only not have been read yet. */
#define LONGEST_STEP 2.0

static void save(const struct weir_health *h, struct weir_problem p) {
    char key[sizeof WEIR_PROBLEM_KEYS + 16];
    struct weir_wire w = {0};
    snprintf(key, sizeof key, WEIR_PROBLEM_KEYS "%016" PRIx64, p.id);
    if (p.state == WEIR_PROBLEM_OPEN)
        weir_problem_wire(&w, &p);
    h->notifier->hooks.save(h->notifier->hooks.context, key, weir_cur_over(w.data, w.bad ? 0 : w.size));
    free(w.data);
}

static void announce(void *health, const struct weir_problem *p) {
    struct weir_health *h = health;
    const struct weir_problem_alert alert = {p, h->problems.now, h->options};
    char sentence[WEIR_PROBLEM_TEXT];
    save(h, *p);
    weir_notifier_send_problem(h->notifier, &alert);
    if (p->state == WEIR_PROBLEM_OPEN)
        weir_warn(&h->notifier->hooks.notices, "%s", weir_problem_sentence(p, sentence));
    else
        weir_inform(&h->notifier->hooks.notices, "%s", weir_problem_sentence(p, sentence));
}

void weir_health_open(struct weir_health *h, struct weir_notifier *notifier) {
    *h = (struct weir_health){notifier, .problems = {.on_change = announce, .context = h},
                              .checked_at = weir_time_monotonic()};
}

void weir_health_close(struct weir_health *h) {
    free(h->problems.items);
    free(h->inputs.exporters);
}

void weir_health_restore(void *health, const char *key, struct weir_cur value) {
    struct weir_health *h = health;
    struct weir_problem p = {0};
    struct weir_wire w = weir_wire_over(value.at, value.left);
    weir_problem_wire(&w, &p);
    if (w.bad)
        h->notifier->hooks.save(h->notifier->hooks.context, key, weir_cur_over(NULL, 0));
    else
        weir_problem_table_inherit(&h->problems, &p);
}

void weir_health_configure(struct weir_health *h, const struct weir_alert_options *options) {
    size_t count;
    h->options = options;
    h->problems.options = &options->problems;
    weir_problem_table_advance(&h->problems, weir_time_now(), 0);
    weir_problem_table_expire(&h->problems);
    struct weir_problem *open = weir_problem_table_list(&h->problems, &count);
    if (open)
        weir_notifier_review_problems(h->notifier, options, open, count);
    free(open);
}

struct weir_problem *weir_health_check(struct weir_health *h, const struct weir_run_status *status,
                                       struct weir_input_survey *survey, size_t *count) {
    double now = weir_time_monotonic(), elapsed = now - h->checked_at;
    h->checked_at = now;
    weir_problem_table_advance(&h->problems, weir_time_now(), elapsed);
    if (survey) {
        survey->elapsed = fmin(elapsed, LONGEST_STEP);
        weir_input_checks_run(&h->inputs, survey, &h->problems);
    }
    weir_status_checks_run(&h->status, status, &h->problems);
    weir_problem_table_expire(&h->problems);
    return weir_problem_table_list(&h->problems, count);
}
