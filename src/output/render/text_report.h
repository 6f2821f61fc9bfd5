/* The report for a person at a terminal. */
#pragma once

#include "model/report.h"
#include "output/render/terminal.h"

/* `title` says what was read. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_report_text(const struct weir_report *report, const char *title, const struct weir_terminal *term);

/*
 * Prints only the top sources and destinations, with `about` in their headings. Returns as weir_report_text.
 */
int weir_report_text_hosts(const struct weir_report *report, const char *about,
                           const struct weir_terminal *term);
