#include "store/sqlite/history.h"

#include <stdlib.h>

#include "store/sqlite/database.h"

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
        NULL, WEIR_MAX(span.from, 0) / WEIR_SECOND,
        WEIR_MIN(span.to / WEIR_SECOND + (span.to % WEIR_SECOND > 0), WEIR_LAST_SECOND + 86400), span.sensor};
}

static void widen(struct selection *x) {
    for (int64_t tier = 0; tier + 1 < WEIR_TIERS; tier++)
        for (size_t i = 0; i < x->history->count; i++) {
            int64_t gone = weir_store_pruned_before(x->history->stores[i], tier);
            x->from = x->from < gone ? round_down(x->from, weir_tier_spans[tier + 1]) : x->from;
            x->to = x->to < gone ? round_up(x->to, weir_tier_spans[tier + 1]) : x->to;
        }
}

/*
 * A row counts if it lies in the span, unless it is rolled up into one that does too. A window counts if it
 * touches the span.
 */
static sqlite3_stmt *select_tier(struct weir_store *s, const struct selection *x, int64_t tier) {
    int64_t span = weir_tier_spans[tier], from = tier ? x->from : x->from - weir_tier_spans[1],
            to = tier ? x->to - span + 1 : x->to;
    int64_t next = weir_tier_spans[WEIR_MIN(tier + 1, WEIR_TIERS - 1)], inner_from = round_up(x->from, next),
            inner_to = round_down(x->to, next);
    if (tier + 1 == WEIR_TIERS || inner_from >= inner_to)
        inner_from = inner_to = to;
    return weir_db_ask(
        s,
        "SELECT summary FROM summaries WHERE tier = ?1 AND start >= ?2 AND start < ?3 AND end > ?6 AND "
        "sensor = ?7 UNION ALL "
        "SELECT summary FROM summaries WHERE tier = ?1 AND start >= ?3 AND start < ?4 AND rolled = 0 AND "
        "sensor = ?7 UNION ALL "
        "SELECT summary FROM summaries WHERE tier = ?1 AND start >= ?4 AND start < ?5 AND sensor = ?7",
        "iiiiiit", tier, from, inner_from, inner_to, to, x->from, x->sensor);
}

static int each_selected(void *context, weir_blob_fn *take, void *taker, struct weir_err *err) {
    const struct selection *x = context;
    int rc = WEIR_OK;
    for (size_t i = 0; i < x->history->count && rc == WEIR_OK; i++)
        for (int64_t tier = WEIR_TIERS - 1; tier >= 0 && rc == WEIR_OK; tier--) {
            struct weir_store *s = x->history->stores[i];
            for (sqlite3_stmt *rows = select_tier(s, x, tier); rc == WEIR_OK && weir_db_row(s, rows);)
                if ((rc = take(taker, weir_db_blob(rows, 0), err)) != WEIR_OK)
                    weir_err_set(&s->failure, rc, "%s: %s", s->path, err->text);
        }
    return rc;
}

int weir_history_report(const struct weir_history *h, struct weir_span *span,
                        const struct weir_analysis *only, const struct weir_report_options *options,
                        struct weir_report *out, struct weir_err *err) {
    struct selection x = in_seconds(*span);
    x.history = h;
    for (size_t i = 0; i < h->count; i++)
        weir_store_begin(h->stores[i]);
    struct selection asked = x;
    widen(&x);
    span->from = x.from == asked.from ? span->from : x.from * WEIR_SECOND;
    span->to = x.to == asked.to ? span->to : x.to * WEIR_SECOND;
    int rc = weir_blobs_report((struct weir_blobs){each_selected, &x, weir_store_seed(h->stores[0])}, only,
                               options, out, err);
    for (size_t i = 0; i < h->count; i++) {
        if (!only)
            weir_store_incidents(h->stores[i], *span, &out->findings);
        int ended = weir_store_end(h->stores[i], err);
        rc = ended ? ended : rc;
    }
    return rc;
}

static bool narrow_to_store(struct weir_store *s, struct weir_span *span) {
    int64_t from = INT64_MAX, to = 0;
    /* The finest tier that reaches back to where the next begins tells the most. */
    for (int64_t tier = WEIR_TIERS - 1; tier >= 0; tier--) {
        int64_t first = WEIR_DB_DO(s, "SELECT start + 1 FROM summaries WHERE tier = ? ORDER BY start LIMIT 1",
                                   "i", tier) -
                        1;
        int64_t last =
            WEIR_DB_DO(s, "SELECT end FROM summaries WHERE tier = ? ORDER BY start DESC LIMIT 1", "i", tier);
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

/* The tier to draw from, and a step that is a whole number of its rows. */
static int64_t choose_step(struct weir_store *s, const struct selection *x, size_t most, int64_t *tier) {
    int64_t least = WEIR_MAX(x->to - x->from - 1, 0) / (int64_t)most;
    for (*tier = 0; *tier + 1 < WEIR_TIERS && (weir_tier_spans[*tier + 1] <= 2 * least ||
                                               x->from < weir_store_pruned_before(s, *tier));)
        ++*tier;
    int64_t unit =
        *tier
            ? weir_tier_spans[*tier]
            : WEIR_DB_DO(s,
                         "SELECT max(end - start) FROM summaries WHERE tier = 0 AND start >= ? AND start < ?",
                         "ii", x->from - 300, x->to);
    return round_up(least + 1, unit > 0 ? unit : 10);
}

static void add_points(struct weir_store *s, const struct selection *x, int64_t tier, int64_t step,
                       struct weir_point *points) {
    int64_t from = round_down(x->from, step);
    sqlite3_stmt *rows =
        weir_db_ask(s,
                    "SELECT start, bytes, packets, flows, clique, lost, covered FROM summaries WHERE tier = "
                    "?1 AND start >= ?2 AND start < ?3 AND sensor = ?4 UNION ALL "
                    "SELECT start, bytes, packets, flows, clique, lost, covered FROM summaries WHERE rolled "
                    "= 0 AND tier < ?1 AND start >= ?2 AND start < ?3 AND sensor = ?4",
                    "iiit", tier, from, round_up(x->to, step), x->sensor);
    while (weir_db_row(s, rows)) {
        int64_t at = (sqlite3_column_int64(rows, 0) - from) / step;
        if (at < 0 || from + at * step >= x->to)
            continue;
        struct weir_point *p = &points[at];
        p->start = (from + at * step) * WEIR_SECOND;
        p->end = p->start + step * WEIR_SECOND;
        weir_volume_add(&p->volume, (struct weir_volume){weir_db_count(rows, 1), weir_db_count(rows, 2)});
        p->flows += weir_db_count(rows, 3);
        p->clique = WEIR_MAX(p->clique, (unsigned)weir_db_count(rows, 4));
        p->lost += weir_db_count(rows, 5);
        p->covered = WEIR_MIN(p->covered + weir_db_time(rows, 6), step * WEIR_SECOND);
    }
}

int weir_history_series(const struct weir_history *h, struct weir_span span, size_t most,
                        struct weir_point **points, size_t *count, int64_t *step, struct weir_err *err) {
    struct selection x = in_seconds(span);
    int64_t tier = 0, seconds = 1;
    int rc = WEIR_OK;
    for (size_t i = 0; i < h->count; i++) {
        int64_t own_tier;
        weir_store_begin(h->stores[i]);
        int64_t own = choose_step(h->stores[i], &x, most, &own_tier);
        seconds = WEIR_MAX(seconds, own);
        tier = WEIR_MAX(tier, own_tier);
    }
    seconds = round_up(seconds, weir_tier_spans[tier]);
    struct weir_point *all = *points = calloc(most + 3, sizeof *all);
    for (size_t i = 0; i < h->count; i++) {
        if (all)
            add_points(h->stores[i], &x, tier, seconds, all);
        rc = weir_store_end(h->stores[i], err) ? err->status : rc;
    }
    *count = 0;
    *step = seconds * WEIR_SECOND;
    for (size_t i = 0; all && i < most + 3; i++)
        if (all[i].end)
            all[(*count)++] = all[i];
    return all ? rc : weir_err_no_memory(err);
}

int weir_history_extent(const struct weir_history *h, struct weir_span *span, struct weir_err *err) {
    int64_t from = INT64_MAX, to = span->from;
    for (size_t i = 0; i < h->count; i++) {
        struct weir_span own = *span;
        weir_store_begin(h->stores[i]);
        if (narrow_to_store(h->stores[i], &own)) {
            from = WEIR_MIN(from, own.from);
            to = WEIR_MAX(to, own.to);
        }
        if (weir_store_end(h->stores[i], err) != WEIR_OK)
            return err->status;
    }
    span->from = WEIR_MIN(from, to);
    span->to = to;
    return WEIR_OK;
}
