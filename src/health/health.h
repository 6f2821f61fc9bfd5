/*
 * Watches weir itself. Each problem goes to the log and the alert targets when it opens and when it closes.
 * Open problems are kept in the store, so a restart neither repeats an alert nor loses its end.
 */
#pragma once

#include "health/input_checks.h"
#include "health/status_checks.h"
#include "output/notify/notifier.h"

#define WEIR_PROBLEM_KEYS "problems/" /* prefix of the open problems' keys */

struct weir_health {
    struct weir_notifier *notifier; /* its hooks also log and save the problems */
    const struct weir_alert_options *options;
    struct weir_problem_table problems;
    struct weir_input_checks inputs;
    struct weir_status_checks status;
    double checked_at; /* by weir_time_monotonic() */
};

void weir_health_open(struct weir_health *h, struct weir_notifier *notifier);
void weir_health_close(struct weir_health *h);

/* Restores one value under WEIR_PROBLEM_KEYS. */
void weir_health_restore(void *health, const char *key, struct weir_cur value);

/* Borrows the options, and tells new targets of the open problems. Call it after each weir_notifier_resume.
 */
void weir_health_configure(struct weir_health *h, const struct weir_alert_options *options);

/*
 * Opens and closes problems. Call it about once a second. `survey` is NULL without live inputs, and its
 * `elapsed` is set here. Returns the open problems, which the caller frees.
 */
struct weir_problem *weir_health_check(struct weir_health *h, const struct weir_run_status *status,
                                       struct weir_input_survey *survey, size_t *count);
