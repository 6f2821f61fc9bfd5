/* The report for a person at a terminal. */
#pragma once

#include "model/report.h"
#include "output/render/text_hostname.h"

/* `title` says what was read. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_report_text(const struct weir_report *report, const char *title, const struct weir_terminal *term);

/* Prints only its beginning: the title, the period, the totals, and what was lost or skipped. */
void weir_report_text_totals(const struct weir_report *report, const char *title,
                             const struct weir_terminal *term);

/* Visits the hosts of the ranked lists and of the services, which weir_report_text shows with their names. */
void weir_report_text_listed_hosts(const struct weir_report *report, weir_host_fn *visit, void *context);

/*
 * Prints only the top sources and destinations, with `about` in their headings. Returns as weir_report_text.
 */
int weir_report_text_hosts(const struct weir_report *report, const char *about,
                           const struct weir_terminal *term);
