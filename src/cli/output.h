/* Standard output: a report in the format that the user chose. */
#pragma once

#include "base/error.h"
#include "cli/settings.h"
#include "report/report.h"

/* `title` heads the text format. */
int weir_output_report(const struct weir_settings *s, const struct weir_report *report, const char *title,
                       struct weir_err *err);
