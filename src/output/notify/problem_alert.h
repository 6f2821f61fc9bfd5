/* An alert on a problem of weir's own: that it has opened, or that it has closed. */
#pragma once

#include "output/notify/alert.h"

enum {
    WEIR_PROBLEM_TEXT = WEIR_PROBLEM_HEADLINE + WEIR_PROBLEM_DETAIL + 96
};

struct weir_problem_alert {
    const struct weir_problem *problem;
    int64_t time;
    const struct weir_alert_options *options;
};

/* These differ from an incident's events, so that a program that acts on those does not act on a problem. */
const char *weir_problem_event_name(const struct weir_problem *p);

/* Describes the problem, or its end, in one line for people. Returns `out`. */
char *weir_problem_sentence(const struct weir_problem *p, char out[WEIR_PROBLEM_TEXT]);

/* The URL of the dashboard's Health page. Returns `out`, or NULL without --url. */
char *weir_problem_link(const struct weir_problem_alert *a, char out[WEIR_LINK_TEXT]);

/* The alert as JSON text, which the caller frees. NULL if out of memory. */
char *weir_problem_alert_json(const struct weir_problem_alert *a);
