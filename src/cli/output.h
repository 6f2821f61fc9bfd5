/* Standard output: a report in the format that the user chose. */
#pragma once

#include "base/error.h"
#include "cli/settings.h"
#include "mitigate/filter_syntax.h"
#include "model/report.h"
#include "output/render/terminal.h"

/* `title` heads the text format. */
int weir_output_report(const struct weir_settings *s, const struct weir_report *report, const char *title,
                       struct weir_err *err);

/* Fitted to standard output. */
struct weir_terminal weir_output_page(void);
int weir_output_flush(struct weir_err *err);

/* Writes the file of --html, on the period of --from and --to. */
int weir_output_html(const struct weir_settings *s, const struct weir_api *api, struct weir_err *err);

enum {
    WEIR_ALERT_LINE = WEIR_ALERT_TEXT + WEIR_FILTER_TEXT + 64
};

/* A line for a log, with its ending. Returns `out`. */
char *weir_output_alert(const struct weir_alert *a, char out[WEIR_ALERT_LINE]);
