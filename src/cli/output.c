#include "cli/output.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/console.h"
#include "cli/hostnames.h"
#include "cli/signals.h"
#include "mitigate/filter_syntax.h"
#include "output/http/html_report.h"
#include "output/render/csv_report.h"
#include "output/render/explanation.h"
#include "output/render/json_report.h"
#include "output/render/text_findings.h"
#include "output/render/text_report.h"

enum {
    MIN_COLUMNS = 80,
    DEFAULT_COLUMNS = 100,
    MAX_COLUMNS = 120,
};

struct weir_terminal weir_output_terminal(void) {
    struct winsize size = {0};
    uint64_t columns = DEFAULT_COLUMNS;
    const char *asked = getenv("COLUMNS"), *no_colour = getenv("NO_COLOR"), *term = getenv("TERM");
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0)
        columns = size.ws_col;
    else if (asked && !weir_parse_count(asked, &columns))
        columns = DEFAULT_COLUMNS;
    bool plain = (no_colour && *no_colour) || (term && strcmp(term, "dumb") == 0);
    return (struct weir_terminal){.out = stdout,
                                  .width = (int)WEIR_MIN(WEIR_MAX(columns, MIN_COLUMNS), MAX_COLUMNS),
                                  .colour = isatty(STDOUT_FILENO) && !plain};
}

static int print_text(const struct weir_settings *s, const struct weir_report *report, const char *title) {
    struct weir_terminal terminal = weir_output_terminal();
    if (report->explanation) {
        weir_explanation_text(report->explanation, report->findings.incidents,
                              report->findings.incident_count, s->report.top, &terminal);
        return WEIR_OK;
    }
    terminal.hostnames = s->reverse_dns;
    if (s->reverse_dns)
        weir_look_up_report_hosts(report, s->brief);
    if (s->brief)
        weir_report_text_totals(report, title, &terminal);
    else if (weir_report_text(report, title, &terminal) != WEIR_OK)
        return WEIR_ENOMEM;
    /* On a terminal, the report's own section on incidents has scrolled away by now. */
    if (s->brief || isatty(STDOUT_FILENO))
        weir_text_incident_summary(report, s->brief, &terminal);
    return WEIR_OK;
}

int weir_output_report(const struct weir_settings *s, const struct weir_report *report, const char *title,
                       struct weir_err *err) {
    int rc = WEIR_OK;
    weir_console_clear();
    if (s->format == WEIR_AS_TEXT) {
        rc = print_text(s, report, title);
    } else if (s->format == WEIR_AS_CSV) {
        weir_report_csv(report, s->csv_table, stdout);
    } else {
        rc = weir_report_json(report, stdout);
    }
    return rc == WEIR_OK ? weir_output_flush(err) : weir_err_no_memory(err);
}

bool weir_output_reader_is_gone(void) {
    struct pollfd output = {.fd = STDOUT_FILENO};
    return poll(&output, 1, 0) == 1 && output.revents & (POLLERR | POLLHUP);
}

int weir_output_flush(struct weir_err *err) {
    if (fflush(stdout) == 0 && !ferror(stdout))
        return WEIR_OK;
    int cause = errno;
    if (weir_ignores_sigpipe() && weir_output_reader_is_gone())
        return WEIR_OK;
    return weir_err_set(err, WEIR_EIO, "cannot write the report: %s", strerror(cause));
}

int weir_output_html(const struct weir_settings *s, const struct weir_api *api, struct weir_err *err) {
    FILE *out = fopen(s->html, "we");
    int rc = out ? weir_html_report_write(api, s->from, s->to, out, err) : WEIR_OK;
    bool failed = !out || ferror(out);
    if ((out && fclose(out) != 0) || failed)
        return weir_err_set(err, WEIR_EIO, "%s: cannot write: %s", s->html, strerror(errno));
    return rc;
}

char *weir_output_alert(const struct weir_alert *a, const struct weir_time_zone *zone,
                        char out[WEIR_ALERT_LINE]) {
    char time[WEIR_TIME_TEXT], sentence[WEIR_ALERT_TEXT], filter[WEIR_FILTER_TEXT];
    const struct weir_mitigation *m = &a->incident->mitigation;
    bool has_action = a->incident->kind == WEIR_FLOOD && *m->advice;
    weir_time_zone_format(zone, a->time, time);
    weir_alert_sentence(a, sentence);
    if (a->event == WEIR_CLOSED)
        snprintf(out, WEIR_ALERT_LINE, "%s %s\n", time, sentence);
    else
        snprintf(out, WEIR_ALERT_LINE, "%s %s%s%s; filter: %s\n", time, sentence,
                 has_action ? "; action: " : "", has_action ? weir_action_name(m->action) : "",
                 weir_incident_filter(a->incident, filter));
    return out;
}
