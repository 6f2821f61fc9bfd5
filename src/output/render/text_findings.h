/* The terminal report's sections on what was detected. */
#pragma once

#include "model/report.h"
#include "output/render/text_hostname.h"

/* Returns WEIR_OK or WEIR_ENOMEM. */
int weir_text_incidents(const struct weir_report *r, const struct weir_terminal *term);

/* Prints the number of incidents and the most severe few. `is_alone` if the section above is not printed. */
void weir_text_incident_summary(const struct weir_report *r, bool is_alone, const struct weir_terminal *term);

/* Visits the hosts that those two show with their names, or only the summary's. */
void weir_text_incident_hosts(const struct weir_report *r, bool only_summary, weir_host_fn *visit,
                              void *context);

/* The sections on prefix changes and on AMON's outliers. An empty section is not printed. */
void weir_text_changes(const struct weir_report *r, const struct weir_terminal *term);
void weir_text_signals(const struct weir_report *r, const struct weir_terminal *term);

/* Prints one incident in full. Only the report's times and labels are used. */
void weir_text_incident(const struct weir_report *r, const struct weir_incident *i,
                        const struct weir_terminal *term);

/* Rewrites a cluster's key for people, as in "udp 198.51.100.0/24 port 123 → 10.0.0.9". */
void weir_text_cluster(const char *key, char *out, size_t size);

/* The style of an incident's headline. */
static inline enum weir_style weir_incident_style(const struct weir_incident *i) {
    return i->confidence == WEIR_LOW_CONFIDENCE ? WEIR_BOLD : WEIR_ALARM;
}

enum {
    WEIR_COST_TEXT = 192
};

/* Says what an incident's filter takes of the attack and of ordinary traffic, or that this is not known.
 * Returns `out`. */
char *weir_filter_cost(const struct weir_mitigation *m, char out[WEIR_COST_TEXT]);
