#include "store/sqlite/history.h"

#include <stdlib.h>

#include "store/sqlite/database.h"

enum {
    DEFAULT_WINDOW_SECONDS = 10, /* the unit of a series' step where no window is stored */
    SPARE_POINTS = 3,            /* aligning a span to the step can add points at its ends */
};

int weir_history_open(struct weir_history *h, const char *const *folders, size_t count,
                      struct weir_err *err) {
    *h = (struct weir_history){0};
    for (; h->count < count; h->count++)
        if (weir_store_open(&h->stores[h->count], &(struct weir_store_options){folders[h->count]}, err) !=
            WEIR_OK)
            return err->status;
    for (size_t i = 1; i < count; i++)
        if (weir_store_seed(h->stores[i]) != weir_store_seed(h->stores[0]))
            return weir_err_set(err, WEIR_EFORMAT,
                                "%s and %s were made with different hash keys, so they cannot be merged; "
                                "give every sensor the same --key-file, and each a new store",
                                folders[0], folders[i]);
    return WEIR_OK;
}

void weir_history_close(struct weir_history *h) {
    for (; h->count > 0; h->count--)
        weir_store_close(h->stores[h->count - 1]);
}

static int64_t round_down(int64_t n, int64_t step) {
    return n - n % step;
}

static int64_t round_up(int64_t n, int64_t step) {
    return round_down(n + step - 1, step);
}

/* A span in whole seconds. */
struct selection {
    const struct weir_history *history;
    int64_t from, to;
    const char *sensor;
};

static struct selection in_seconds(struct weir_span span) {
    return (struct selection){
        .from = WEIR_MAX(span.from, 0) / WEIR_SECOND,
        .to = WEIR_MIN(span.to / WEIR_SECOND + (span.to % WEIR_SECOND > 0), WEIR_LAST_SECOND + 86400),
        .sensor = span.sensor};
}

/* Moves each end that lies in a pruned part of a tier outwards, to the edge of a row of the next tier. */
static void widen_over_pruned(struct selection *selection) {
    for (int64_t tier = 0; tier + 1 < WEIR_TIERS; tier++)
        for (size_t i = 0; i < selection->history->count; i++) {
            int64_t pruned_before = weir_store_pruned_before(selection->history->stores[i], tier);
            selection->from = selection->from < pruned_before
                                  ? round_down(selection->from, weir_tier_seconds[tier + 1])
                                  : selection->from;
            selection->to = selection->to < pruned_before
                                ? round_up(selection->to, weir_tier_seconds[tier + 1])
                                : selection->to;
        }
}

/*
 * Selects the summaries of one tier that a report needs. A roll-up is selected if it lies wholly in the span,
 * and a window if it overlaps the span. Rows that are rolled up into a row that lies in the span, from
 * inner_from to inner_to, are left out.
 */
static sqlite3_stmt *select_tier(struct weir_store *s, const struct selection *selection, int64_t tier) {
    int64_t span = weir_tier_seconds[tier],
            from = tier ? selection->from : selection->from - weir_tier_seconds[1],
            to = tier ? selection->to - span + 1 : selection->to;
    int64_t next = weir_tier_seconds[WEIR_MIN(tier + 1, WEIR_TIERS - 1)],
            inner_from = round_up(selection->from, next), inner_to = round_down(selection->to, next);
    if (tier + 1 == WEIR_TIERS || inner_from >= inner_to)
        inner_from = inner_to = to;
    return weir_db_query(
        s,
        "SELECT summary FROM summaries WHERE tier = ?1 AND start >= ?2 AND start < ?3 AND end > ?6 AND "
        "sensor = ?7 UNION ALL "
        "SELECT summary FROM summaries WHERE tier = ?1 AND start >= ?3 AND start < ?4 AND rolled = 0 AND "
        "sensor = ?7 UNION ALL "
        "SELECT summary FROM summaries WHERE tier = ?1 AND start >= ?4 AND start < ?5 AND sensor = ?7",
        "iiiiiit", tier, from, inner_from, inner_to, to, selection->from, selection->sensor);
}

static int each_selected(void *context, weir_blob_fn *take, void *take_context, struct weir_err *err) {
    const struct selection *selection = context;
    int rc = WEIR_OK;
    for (size_t i = 0; i < selection->history->count && rc == WEIR_OK; i++)
        for (int64_t tier = WEIR_TIERS - 1; tier >= 0 && rc == WEIR_OK; tier--) {
            struct weir_store *s = selection->history->stores[i];
            for (sqlite3_stmt *rows = select_tier(s, selection, tier);
                 rc == WEIR_OK && weir_db_next_row(s, rows);) {
                rc = take(take_context, weir_db_blob(rows, 0), err);
                if (rc != WEIR_OK)
                    weir_err_set(&s->failure, rc, "%s: %s", s->path, err->text);
            }
        }
    return rc;
}

int weir_history_report(const struct weir_history *h, struct weir_span *span,
                        const struct weir_analysis *only, const struct weir_report_options *options,
                        struct weir_report *out, struct weir_err *err) {
    struct selection selection = in_seconds(*span);
    selection.history = h;
    for (size_t i = 0; i < h->count; i++)
        weir_store_begin(h->stores[i]);
    struct selection requested = selection;
    widen_over_pruned(&selection);
    span->from = selection.from == requested.from ? span->from : selection.from * WEIR_SECOND;
    span->to = selection.to == requested.to ? span->to : selection.to * WEIR_SECOND;
    int rc = weir_blobs_report((struct weir_blobs){each_selected, &selection, weir_store_seed(h->stores[0])},
                               only, options, out, err);
    for (size_t i = 0; i < h->count; i++) {
        if (!only)
            weir_store_incidents(h->stores[i], *span, &out->findings);
        int end_rc = weir_store_end(h->stores[i], err);
        rc = end_rc ? end_rc : rc;
    }
    return rc;
}

/* Narrows `span` to the traffic in one store. Returns false if nothing is left. */
static bool narrow_to_store(struct weir_store *s, struct weir_span *span) {
    int64_t from = INT64_MAX, to = 0;
    /*
     * From coarse to fine: a finer tier gives a more exact start, unless its start has been pruned. The query
     * adds 1 to tell a start of 0 from an empty tier.
     */
    for (int64_t tier = WEIR_TIERS - 1; tier >= 0; tier--) {
        int64_t first =
            WEIR_DB_RUN(s, "SELECT start + 1 FROM summaries WHERE tier = ? ORDER BY start LIMIT 1", "i",
                        tier) -
            1;
        int64_t last =
            WEIR_DB_RUN(s, "SELECT end FROM summaries WHERE tier = ? ORDER BY start DESC LIMIT 1", "i", tier);
        if (first >= 0 && (first < from || weir_store_pruned_before(s, tier) <= from))
            from = first;
        to = last ? last : to;
    }
    if (to == 0)
        return false;
    span->from = WEIR_MAX(span->from, WEIR_MIN(from, WEIR_LAST_SECOND) * WEIR_SECOND);
    span->to = WEIR_MIN(span->to, WEIR_MIN(to, WEIR_LAST_SECOND) * WEIR_SECOND);
    return span->from < span->to;
}

/* Chooses the tier for a series. Returns the step in seconds, which is a whole number of that tier's rows. */
static int64_t choose_step(struct weir_store *s, const struct selection *selection, size_t max_points,
                           int64_t *tier) {
    int64_t min_step = WEIR_MAX(selection->to - selection->from - 1, 0) / (int64_t)max_points;
    for (*tier = 0; *tier + 1 < WEIR_TIERS && (weir_tier_seconds[*tier + 1] <= 2 * min_step ||
                                               selection->from < weir_store_pruned_before(s, *tier));)
        ++*tier;
    int64_t unit =
        *tier ? weir_tier_seconds[*tier]
              : WEIR_DB_RUN(
                    s, "SELECT max(end - start) FROM summaries WHERE tier = 0 AND start >= ? AND start < ?",
                    "ii", selection->from - weir_tier_seconds[1], selection->to);
    return round_up(min_step + 1, unit > 0 ? unit : DEFAULT_WINDOW_SECONDS);
}

/* Adds the rows of `tier`, and the finer rows that are not yet rolled up, to points of `step` seconds. */
static void add_points(struct weir_store *s, const struct selection *selection, int64_t tier, int64_t step,
                       struct weir_point *points) {
    int64_t from = round_down(selection->from, step);
    sqlite3_stmt *rows = weir_db_query(
        s,
        "SELECT start, bytes, packets, flows, clique, lost, covered FROM summaries WHERE tier = "
        "?1 AND start >= ?2 AND start < ?3 AND sensor = ?4 UNION ALL "
        "SELECT start, bytes, packets, flows, clique, lost, covered FROM summaries WHERE rolled "
        "= 0 AND tier < ?1 AND start >= ?2 AND start < ?3 AND sensor = ?4",
        "iiit", tier, from, round_up(selection->to, step), selection->sensor);
    while (weir_db_next_row(s, rows)) {
        int64_t at = (sqlite3_column_int64(rows, 0) - from) / step;
        if (at < 0 || from + at * step >= selection->to)
            continue;
        struct weir_point *p = &points[at];
        p->start = (from + at * step) * WEIR_SECOND;
        p->end = p->start + step * WEIR_SECOND;
        weir_volume_add(&p->volume, (struct weir_volume){weir_db_uint(rows, 1), weir_db_uint(rows, 2)});
        p->flows += weir_db_uint(rows, 3);
        p->clique = WEIR_MAX(p->clique, (unsigned)weir_db_uint(rows, 4));
        p->lost += weir_db_uint(rows, 5);
        p->covered = WEIR_MIN(p->covered + weir_db_time(rows, 6), step * WEIR_SECOND);
    }
}

int weir_history_series(const struct weir_history *h, struct weir_span span, size_t max_points,
                        struct weir_point **points, size_t *count, int64_t *step, struct weir_err *err) {
    struct selection selection = in_seconds(span);
    int64_t tier = 0, seconds = 1;
    int rc = WEIR_OK;
    for (size_t i = 0; i < h->count; i++) {
        int64_t store_tier;
        weir_store_begin(h->stores[i]);
        int64_t store_step = choose_step(h->stores[i], &selection, max_points, &store_tier);
        seconds = WEIR_MAX(seconds, store_step);
        tier = WEIR_MAX(tier, store_tier);
    }
    seconds = round_up(seconds, weir_tier_seconds[tier]);
    struct weir_point *all = *points = calloc(max_points + SPARE_POINTS, sizeof *all);
    for (size_t i = 0; i < h->count; i++) {
        if (all)
            add_points(h->stores[i], &selection, tier, seconds, all);
        rc = weir_store_end(h->stores[i], err) ? err->status : rc;
    }
    *count = 0;
    *step = seconds * WEIR_SECOND;
    for (size_t i = 0; all && i < max_points + SPARE_POINTS; i++)
        if (all[i].end)
            all[(*count)++] = all[i];
    return all ? rc : weir_err_no_memory(err);
}

int weir_history_extent(const struct weir_history *h, struct weir_span *span, struct weir_err *err) {
    int64_t from = INT64_MAX, to = span->from;
    for (size_t i = 0; i < h->count; i++) {
        struct weir_span stored = *span;
        weir_store_begin(h->stores[i]);
        if (narrow_to_store(h->stores[i], &stored)) {
            from = WEIR_MIN(from, stored.from);
            to = WEIR_MAX(to, stored.to);
        }
        if (weir_store_end(h->stores[i], err) != WEIR_OK)
            return err->status;
    }
    span->from = WEIR_MIN(from, to);
    span->to = to;
    return WEIR_OK;
}
