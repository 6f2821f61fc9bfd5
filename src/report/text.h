/* The report for a person at a terminal. */
#pragma once

#include "report/page.h"
#include "report/report.h"

/* `title` says what was read. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_report_text(const struct weir_report *report, const char *title, const struct weir_page *page);

/* Only its top sources and destinations. */
int weir_report_text_hosts(const struct weir_report *report, const char *about, const struct weir_page *page);
