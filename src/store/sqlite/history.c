#include "store/sqlite/history.h"

#include <stdlib.h>

#include "store/sqlite/database.h"

enum {
    DEFAULT_WINDOW_SECONDS = 10, /* the unit of a series' step where no window is stored */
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
    int64_t top_tier; /* the coarsest tier to read */
};

static struct selection in_seconds(struct weir_span span) {
    return (struct selection){
        .from = WEIR_MAX(span.from, 0) / WEIR_SECOND,
        .to = WEIR_MIN(span.to / WEIR_SECOND + (span.to % WEIR_SECOND > 0), WEIR_LAST_SECOND + 86400),
        .sensor = span.sensor,
        .top_tier = WEIR_TIERS - 1};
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

#define ROW_COLUMNS "start, end, covered, bytes, packets, summary"

static struct weir_stored_row read_row(sqlite3_stmt *rows, size_t store) {
    return (struct weir_stored_row){.start = weir_db_time(rows, 0),
                                    .end = weir_db_time(rows, 1),
                                    .covered = weir_db_time(rows, 2),
                                    .volume = {weir_db_uint(rows, 3), weir_db_uint(rows, 4)},
                                    .store = store,
                                    .blob = weir_db_blob(rows, 5)};
}

/* An error of `visit` becomes the store's, with its path. */
static int visit_row(struct weir_store *s, const struct weir_stored_row *row, weir_stored_row_fn *visit,
                     void *context, struct weir_err *err) {
    int rc = visit(context, row, err);
    if (rc != WEIR_OK)
        weir_err_set(&s->failure, rc, "%s: %s", s->path, err->text);
    return rc;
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
    if (tier == selection->top_tier || inner_from >= inner_to)
        inner_from = inner_to = to;
    return weir_db_query(s,
                         "SELECT " ROW_COLUMNS
                         " FROM summaries WHERE tier = ?1 AND start >= ?2 AND start < ?3 AND end > ?6 AND "
                         "sensor = ?7 UNION ALL "
                         "SELECT " ROW_COLUMNS
                         " FROM summaries WHERE tier = ?1 AND start >= ?3 AND start < ?4 AND rolled = 0 AND "
                         "sensor = ?7 UNION ALL "
                         "SELECT " ROW_COLUMNS
                         " FROM summaries WHERE tier = ?1 AND start >= ?4 AND start < ?5 AND sensor = ?7",
                         "iiiiiit", tier, from, inner_from, inner_to, to, selection->from, selection->sensor);
}

static int each_selected(const struct selection *selection, weir_stored_row_fn *visit, void *context,
                         struct weir_err *err) {
    int rc = WEIR_OK;
    for (size_t i = 0; i < selection->history->count && rc == WEIR_OK; i++)
        for (int64_t tier = selection->top_tier; tier >= 0 && rc == WEIR_OK; tier--) {
            struct weir_store *s = selection->history->stores[i];
            for (sqlite3_stmt *rows = select_tier(s, selection, tier);
                 rc == WEIR_OK && weir_db_next_row(s, rows);) {
                struct weir_stored_row row = read_row(rows, i);
                rc = visit_row(s, &row, visit, context, err);
            }
        }
    return rc;
}

struct blob_visitor {
    weir_blob_fn *visit;
    void *context;
};

static int visit_blob(void *visitor, const struct weir_stored_row *row, struct weir_err *err) {
    const struct blob_visitor *v = visitor;
    return v->visit(v->context, row->blob, err);
}

static int each_selected_blob(void *selection, weir_blob_fn *visit, void *context, struct weir_err *err) {
    return each_selected(selection, visit_blob, &(struct blob_visitor){visit, context}, err);
}

void weir_history_begin(const struct weir_history *h) {
    for (size_t i = 0; i < h->count; i++)
        weir_store_begin(h->stores[i]);
}

/* Begins a transaction in each store, and selects the rows for a report on `span`, which it may widen. */
static struct selection begin_report(const struct weir_history *h, struct weir_span *span) {
    struct selection selection = in_seconds(*span);
    selection.history = h;
    weir_history_begin(h);
    struct selection requested = selection;
    widen_over_pruned(&selection);
    span->from = selection.from == requested.from ? span->from : selection.from * WEIR_SECOND;
    span->to = selection.to == requested.to ? span->to : selection.to * WEIR_SECOND;
    return selection;
}

int weir_history_end(const struct weir_history *h, int rc, struct weir_err *err) {
    for (size_t i = 0; i < h->count; i++)
        rc = weir_store_end(h->stores[i], err) ? err->status : rc;
    return rc;
}

int weir_history_report(const struct weir_history *h, struct weir_span *span,
                        const struct weir_analysis *only, const struct weir_report_options *options,
                        struct weir_report *out, struct weir_err *err) {
    struct selection selection = begin_report(h, span);
    int rc =
        weir_blobs_report((struct weir_blobs){each_selected_blob, &selection, weir_store_seed(h->stores[0])},
                          only, options, out, err);
    for (size_t i = 0; !only && i < h->count; i++)
        weir_store_incidents(h->stores[i], *span, &out->findings);
    return weir_history_end(h, rc, err);
}

int weir_history_each_in_report(const struct weir_history *h, struct weir_span *span,
                                weir_stored_row_fn *visit, void *context, struct weir_err *err) {
    struct selection selection = begin_report(h, span);
    return weir_history_end(h, each_selected(&selection, visit, context, err), err);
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

/* The points of a series: `step` seconds each, from the rows of `tier`. */
struct series {
    struct selection selection;
    int64_t tier, step;
};

/* Chooses a tier and a step that suit all stores. */
static struct series plan_series(const struct weir_history *h, struct weir_span span, size_t max_points) {
    struct series series = {in_seconds(span), .step = 1};
    for (size_t i = 0; i < h->count; i++) {
        int64_t tier;
        int64_t step = choose_step(h->stores[i], &series.selection, max_points, &tier);
        series.step = WEIR_MAX(series.step, step);
        series.tier = WEIR_MAX(series.tier, tier);
    }
    series.step = round_up(series.step, weir_tier_seconds[series.tier]);
    return series;
}

/* The rows of the series' tier, and the finer rows that are not yet rolled up. */
#define SERIES_SQL(columns)                                                                                  \
    "SELECT " columns                                                                                        \
    " FROM summaries WHERE tier = ?1 AND start >= ?2 AND start < ?3 AND sensor = ?4 UNION ALL "              \
    "SELECT " columns                                                                                        \
    " FROM summaries WHERE rolled = 0 AND tier < ?1 AND start >= ?2 AND start < ?3 AND sensor = ?4"

static sqlite3_stmt *select_series(struct weir_store *s, const struct series *series, const char *sql) {
    return weir_db_query(s, sql, "iiit", series->tier, round_down(series->selection.from, series->step),
                         round_up(series->selection.to, series->step), series->selection.sensor);
}

/* Finds the point of a row whose first column is its start. Returns false if it has none. */
static bool find_point(const struct series *series, sqlite3_stmt *row, size_t *index, int64_t *start) {
    int64_t from = round_down(series->selection.from, series->step),
            at = (sqlite3_column_int64(row, 0) - from) / series->step;
    if (at < 0 || from + at * series->step >= series->selection.to)
        return false;
    *index = (size_t)at;
    *start = (from + at * series->step) * WEIR_SECOND;
    return true;
}

static void add_points(struct weir_store *s, const struct series *series, struct weir_point *points) {
    sqlite3_stmt *rows =
        select_series(s, series, SERIES_SQL("start, bytes, packets, flows, clique, lost, covered"));
    while (weir_db_next_row(s, rows)) {
        size_t at;
        int64_t start;
        if (!find_point(series, rows, &at, &start))
            continue;
        struct weir_point *p = &points[at];
        p->start = start;
        p->end = start + series->step * WEIR_SECOND;
        weir_volume_add(&p->volume, (struct weir_volume){weir_db_uint(rows, 1), weir_db_uint(rows, 2)});
        p->flows += weir_db_uint(rows, 3);
        p->clique = WEIR_MAX(p->clique, (unsigned)weir_db_uint(rows, 4));
        p->lost += weir_db_uint(rows, 5);
        p->covered = WEIR_MIN(p->covered + weir_db_time(rows, 6), p->end - p->start);
    }
}

int weir_history_each_in_series(const struct weir_history *h, struct weir_span span, size_t max_points,
                                int64_t *step, weir_stored_row_fn *visit, void *context,
                                struct weir_err *err) {
    weir_history_begin(h);
    struct series series = plan_series(h, span, max_points);
    int rc = WEIR_OK;
    *step = series.step * WEIR_SECOND;
    for (size_t i = 0; i < h->count && rc == WEIR_OK; i++) {
        struct weir_store *s = h->stores[i];
        for (sqlite3_stmt *rows = select_series(s, &series, SERIES_SQL(ROW_COLUMNS));
             rc == WEIR_OK && weir_db_next_row(s, rows);) {
            struct weir_stored_row row = read_row(rows, i);
            if (find_point(&series, rows, &row.point, &row.point_start))
                rc = visit_row(s, &row, visit, context, err);
        }
    }
    return weir_history_end(h, rc, err);
}

int weir_history_series(const struct weir_history *h, struct weir_span span, size_t max_points,
                        struct weir_point **points, size_t *count, int64_t *step, struct weir_err *err) {
    weir_history_begin(h);
    struct series series = plan_series(h, span, max_points);
    struct weir_point *all = *points = calloc(max_points + WEIR_SPARE_POINTS, sizeof *all);
    for (size_t i = 0; all && i < h->count; i++)
        add_points(h->stores[i], &series, all);
    int rc = weir_history_end(h, WEIR_OK, err);
    *count = 0;
    *step = series.step * WEIR_SECOND;
    for (size_t i = 0; all && i < max_points + WEIR_SPARE_POINTS; i++)
        if (all[i].end)
            all[(*count)++] = all[i];
    return all ? rc : weir_err_no_memory(err);
}

/* Gives the rows of a report their points, and passes them on. */
struct point_finder {
    int64_t from, step; /* the start of point 0, and the step, in nanoseconds */
    size_t last;        /* the highest index */
    weir_stored_row_fn *visit;
    void *context;
};

static int visit_with_point(void *finder, const struct weir_stored_row *row, struct weir_err *err) {
    const struct point_finder *f = finder;
    struct weir_stored_row placed = *row;
    placed.point = WEIR_MIN((size_t)(WEIR_MAX(row->start - f->from, 0) / f->step), f->last);
    placed.point_start = f->from + (int64_t)placed.point * f->step;
    return f->visit(f->context, &placed, err);
}

int weir_history_each_in_span(const struct weir_history *h, struct weir_span *span, size_t max_points,
                              size_t detail, int64_t *step, weir_stored_row_fn *visit, void *context,
                              struct weir_err *err) {
    struct selection selection = begin_report(h, span);
    selection.top_tier = plan_series(h, *span, WEIR_MAX(max_points, detail)).tier;
    *step = plan_series(h, *span, max_points).step * WEIR_SECOND;
    struct point_finder finder = {round_down(selection.from * WEIR_SECOND, *step), *step,
                                  max_points + WEIR_SPARE_POINTS - 1, visit, context};
    return weir_history_end(h, each_selected(&selection, visit_with_point, &finder, err), err);
}

int weir_history_skip_gap(const struct weir_history *h, struct weir_span *span, struct weir_err *err) {
    int64_t latest = 0;
    weir_history_begin(h);
    for (size_t i = 0; i < h->count; i++) {
        int64_t end = 0; /* by the finest tier that has a row: a roll-up can end long after its last window */
        for (int64_t tier = 0; tier < WEIR_TIERS && !end; tier++)
            end = WEIR_DB_RUN(
                h->stores[i],
                "SELECT end FROM summaries WHERE tier = ?1 AND start < ?2 AND end <= ?2 AND sensor = ?3 "
                "ORDER BY start DESC LIMIT 1",
                "iit", tier, span->to / WEIR_SECOND, span->sensor);
        latest = WEIR_MAX(latest, end);
    }
    span->to = WEIR_MAX(latest * WEIR_SECOND, span->from);
    return weir_history_end(h, WEIR_OK, err);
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
