/* weir report: a period of one store, or of several as one. */
#include <string.h>

#include "base/text.h"
#include "base/time_range.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/store_query.h"
#include "output/render/account_tables.h"
#include "output/render/csv_report.h"
#include "store/sqlite/usage.h"

/* Either form can be given to --from and --to. */
static const char *format_time(const struct weir_settings *s, int64_t time, char out[WEIR_TIME_TEXT]) {
    if (!s->time_zone)
        return weir_time_format(time, out);
    snprintf(out, WEIR_TIME_TEXT, "%s", weir_show_time_and_zone(time).text);
    return out;
}

static void explain_empty_period(const struct weir_settings *s, const struct weir_history *h) {
    char from[WEIR_TIME_TEXT], to[WEIR_TIME_TEXT];
    struct weir_span all = {0, WEIR_END_OF_TIME, ""};
    struct weir_err err;
    if (weir_history_extent(h, &all, &err) == WEIR_OK && all.from < all.to)
        weir_console_print("nothing is stored of that period; the store reaches from %s to %s",
                           format_time(s, all.from, from), format_time(s, all.to, to));
    else
        weir_console_print("the store has no traffic yet; 'weir monitor' and 'weir analyze --store' add it");
}

/* Percentiles take time, so they are found only for the rows that will be printed. */
static int add_percentiles(const struct weir_settings *s, const struct weir_history *h, struct weir_span span,
                           struct weir_report *report, struct weir_err *err) {
    bool is_csv = s->format == WEIR_AS_CSV;
    if (is_csv ? !weir_csv_table_has_accounts(s->csv_table) : s->format == WEIR_AS_TEXT && s->brief)
        return WEIR_OK;
    if (is_csv && weir_accounts_gap(report))
        weir_console_print("%s", weir_accounts_gap(report));
    return weir_history_p95(h, span, &report->accounts, s->format == WEIR_AS_TEXT ? s->report.top : SIZE_MAX,
                            err);
}

static int print(const struct weir_settings *s, const struct weir_history *h, struct weir_span asked,
                 struct weir_lists *lists, bool *output_failed, struct weir_err *err) {
    char title[1024], from[WEIR_TIME_TEXT], to[WEIR_TIME_TEXT];
    struct weir_span span = asked, stored = asked;
    struct weir_report report = {0};
    struct weir_live_state live_state;
    snprintf(title, sizeof title, "%s%s", s->run.title ? s->run.title : s->store.folder,
             h->count > 1 && !s->run.title ? " and more" : "");
    int rc = weir_history_report(h, &span, NULL, &s->report, &report, err);
    report.labels = &lists->labels;
    rc = rc ? rc : add_percentiles(s, h, span, &report, err);
    if (rc == WEIR_OK && report.volume.packets == 0 && weir_history_extent(h, &stored, err) == WEIR_OK &&
        stored.from >= stored.to)
        explain_empty_period(s, h);
    else if (rc == WEIR_OK && (span.from != asked.from || span.to != asked.to))
        weir_console_print("finer detail is no longer kept, so the period is widened: from %s to %s",
                           s->from ? format_time(s, span.from, from) : "the start",
                           s->to ? format_time(s, span.to, to) : "the end");
    *output_failed = rc == WEIR_OK && weir_output_report(s, &report, weir_text_clean(title), err) != WEIR_OK;
    if (*output_failed)
        weir_console_print("%s", err->text);
    weir_report_free(&report);
    weir_live_state_open(&live_state, lists, "file", title);
    if (rc == WEIR_OK && s->html)
        rc = weir_output_html(
            s, &(struct weir_api){weir_settings_stores(s), &live_state, s->report, &s->input}, err);
    weir_live_state_close(&live_state);
    return rc;
}

static enum weir_exit report(const struct weir_settings *s) {
    struct weir_store_query q;
    struct weir_err err;
    bool output_failed = false;
    if (s->html)
        weir_ignore_sigpipe();
    int rc = weir_store_query_open(&q, s, &err);
    rc = rc ? rc : print(s, &q.history, q.span, q.lists, &output_failed, &err);
    weir_store_query_close(&q);
    return weir_console_end(rc, &err, output_failed);
}

static void describe(FILE *out) {
    fputs("Reports on a stored period, also while a monitor writes to the store. Several\n"
          "stores that share a key are merged.\n",
          out);
}

const struct weir_command weir_report_command = {
    .id = WEIR_REPORT,
    .summary = "report on a stored period",
    .describe = describe,
    .examples = "  weir report --from 2h\n"
                "  weir report --time-zone Europe/Amsterdam --from 14:00 --to 14:10 --brief\n"
                "  weir report --store /srv/weir --from yesterday --to today --csv incidents\n"
                "  weir report --store east --store west --html both.html\n",
    .run = report,
};
