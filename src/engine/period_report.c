/* Reports on a window or on the total: the summary's part, the input's counts, and the findings. */
#include "engine/internal.h"

static int add_findings(const struct weir_period *period, size_t top, struct weir_report *out) {
    const struct weir_engine *e = period->engine;
    bool is_window = period->end > period->start;
    for (size_t i = 0; i < WEIR_ANALYSES; i++)
        if (weir_analyses[i]->gauge)
            weir_analyses[i]->gauge(period->summary->parts[i], out->fill);
    out->input.kept = period->records;
    out->input.retimed = period->retimed;
    out->input.late = period->late;
    out->input.losses.dropped = is_window ? 0 : e->slicer.sorter.unread;
    out->input.losses.skipped[WEIR_SKIP_OTHER_BIN] = period->outside;
    if (is_window) {
        out->start = period->start;
        out->end = period->end;
    }
    int rc = weir_detector_report(e->detector, is_window, &out->findings);
    if (rc == WEIR_OK && e->service_policy)
        rc = weir_service_policy_report(e->service_policy, is_window, &out->findings);
    return rc ? rc : weir_changes_report(e->changes, is_window, top, &out->findings);
}

/* A long list's idle names, which come last, would swamp a report that is printed for each window. */
static void drop_idle_names(struct weir_account_list *names) {
    if (names->count > WEIR_NAMES_ALWAYS_LISTED)
        while (names->count > 0 && weir_in_out_is_empty(&names->items[names->count - 1].traffic))
            names->count--;
}

int weir_period_report(const struct weir_period *period, const struct weir_report_options *options,
                       struct weir_report *out) {
    int rc = weir_summary_report(period->summary, options, out);
    rc = rc ? rc : add_findings(period, options->top, out);
    if (period->end > period->start)
        drop_idle_names(&out->accounts.of[WEIR_OF_NETWORK]);
    weir_report_widen(out);
    return rc;
}

int weir_period_brief_report(const struct weir_period *period, struct weir_report *out) {
    *out = (struct weir_report){0};
    weir_totals.report(weir_summary_part(period->summary, &weir_totals), NULL, out);
    return add_findings(period, SIZE_MAX, out);
}

void weir_period_write_events(const struct weir_period *window, struct weir_wire *w) {
    weir_detector_write_events(window->engine->detector, w);
}
