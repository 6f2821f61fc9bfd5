/* Standard output: a report in the format that the user chose. */
#pragma once

#include "base/error.h"
#include "cli/settings.h"
#include "mitigate/filter_syntax.h"
#include "model/report.h"
#include "output/render/terminal.h"

/* Prints the report and flushes standard output. `title` heads the text format. */
int weir_output_report(const struct weir_settings *s, const struct weir_report *report, const char *title,
                       struct weir_err *err);

/* Returns a terminal with the width and colours that suit standard output. */
struct weir_terminal weir_output_terminal(void);

/* Whether standard output is a pipe or a socket whose other end is closed. */
bool weir_output_reader_is_gone(void);

/*
 * After weir_ignore_sigpipe, a reader that has gone is no error, as it has all that it wanted. ferror(stdout)
 * still shows it.
 */
int weir_output_flush(struct weir_err *err);

/* Writes the file of --html, on the period of --from and --to. */
int weir_output_html(const struct weir_settings *s, const struct weir_api *api, struct weir_err *err);

enum {
    WEIR_ALERT_LINE = WEIR_ALERT_TEXT + WEIR_FILTER_TEXT + 64
};

/* Formats an alert as a log line, with its time in `zone` and its newline. Returns `out`. */
char *weir_output_alert(const struct weir_alert *a, const struct weir_time_zone *zone,
                        char out[WEIR_ALERT_LINE]);
