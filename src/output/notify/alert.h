/* An alert, which is one event in the life of an incident, and the options that say where alerts go. */
#pragma once

#include <jansson.h>

#include "base/string_list.h"
#include "input/lists/labels.h"
#include "model/incident.h"
#include "model/problem.h"
#include "output/bgp/options.h"

/* Targets get only the first four. The notifier decides which, from what each target has been told. */
enum weir_event {
    WEIR_OPENED, /* it opened or reopened with high confidence, or rose to that */
    WEIR_ESCALATED,
    WEIR_CLOSED,
    WEIR_CONFIRMED, /* the rise to high confidence, for a target that knew of the incident */
    WEIR_SUSPECTED, /* it opened or reopened with low confidence */
    WEIR_REVIEWED,  /* it is unchanged, but the targets or their options may be new */
};

/* The strings are borrowed, and must outlive the options. */
struct weir_alert_options {
    struct weir_string_list scripts, fastnetmon_scripts, webhooks, slack, alertmanagers, syslogs, emails;
    struct weir_bgp_options bgp;
    enum weir_confidence confidence; /* the lowest that any other target is told of */
    struct weir_problem_options problems;
    const char *sensor;
    const char *url; /* of the dashboard, as its users reach it; or NULL */
    struct weir_smtp_options {
        const char *url, *from, *credentials_file; /* each may be NULL */
    } smtp;
};

struct weir_alert {
    enum weir_event event;
    int64_t time; /* in nanoseconds */
    const struct weir_incident *incident;
    const struct weir_labels *labels;
    const struct weir_alert_options *options;
    bool test;     /* made up for --test-alert */
    bool silenced; /* a closing that a silence causes, while the incident goes on */
};

enum {
    WEIR_ALERT_TEXT = 384,
    WEIR_URL_TEXT = 256, /* of --url and --smtp */
    WEIR_LINK_TEXT = WEIR_URL_TEXT + 32,
};

const char *weir_event_name(enum weir_event event);

static inline bool weir_confidence_reaches(enum weir_confidence confidence, enum weir_confidence lowest) {
    return confidence == WEIR_HIGH_CONFIDENCE || lowest == WEIR_LOW_CONFIDENCE;
}

/* Whether the alert gets a line on standard output, which follows --alert-confidence. */
bool weir_alert_is_logged(const struct weir_alert *a);

/* Describes the alert in one line for people. Returns `out`. */
char *weir_alert_sentence(const struct weir_alert *a, char out[WEIR_ALERT_TEXT]);

/* Returns WEIR_EUSAGE unless --url, which may be NULL, can begin a link that is safe to send to anyone. */
int weir_alert_url_check(const char *url, struct weir_err *err);

/* The URL of a page of the dashboard. Returns `out`, or NULL without --url. */
char *weir_dashboard_link(const struct weir_alert_options *o, const char *page, char out[WEIR_LINK_TEXT]);

/* The URL of the incident's page in the dashboard. Returns `out`, or NULL without --url. */
char *weir_alert_link(const struct weir_alert *a, char out[WEIR_LINK_TEXT]);

/* The alert as JSON text, which the caller frees. NULL if out of memory. */
char *weir_alert_json(const struct weir_alert *a);

/* Serialises `value` and releases it. The caller frees the text. NULL if out of memory. */
char *weir_json_text(json_t *value);

/* A made-up flood on an address that is reserved for documentation. */
struct weir_incident weir_alert_example(void);
