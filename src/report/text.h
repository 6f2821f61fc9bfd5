/* The report for a person at a terminal. */
#pragma once

#include "report/page.h"
#include "report/report.h"

/* `title` says what was read. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_report_text(const struct weir_report *report, const char *title, const struct weir_page *page);
