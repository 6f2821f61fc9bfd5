/* One account's series: from windows for a short span, else from the usage tables, or beyond them from
 * roll-ups. */
#include <stdlib.h>

#include "base/dynamic_array.h"
#include "store/sqlite/usage.h"
#include "store/sqlite/usage_tables.h"

enum {
    LONGEST_BY_WINDOWS = 7200 /* seconds; each window has to be searched for the account */
};

struct sample {
    struct weir_usage_sample is;
    bool has_networks; /* a window that was counted with --networks, and may have left out idle names */
};

struct collection {
    const struct weir_account *account;
    struct weir_part_reader reader;
    struct sample *samples;
    size_t count, capacity, max_points;
    bool lacks_memory, is_known; /* `is_known`: some store has had the account */
    struct weir_usage_series *out;
};

static void add(struct collection *c, struct sample sample) {
    if (WEIR_GROW(c->samples, c->capacity, c->count + 1))
        c->samples[c->count++] = sample;
    else
        c->lacks_memory = true;
}

static void add_period(void *collection, size_t account, const struct weir_usage_sample *sample) {
    (void)account;
    add(collection, (struct sample){*sample});
}

static bool is_same_account(const struct weir_account *a, const struct weir_account *b) {
    return a->kind == b->kind &&
           (a->kind == WEIR_OF_NETWORK
                ? strcmp(a->name, b->name) == 0
                : a->link.index == b->link.index && weir_addr_equal(a->link.exporter, b->link.exporter));
}

static int add_summary(void *collection, const struct weir_stored_row *row, struct weir_err *err) {
    struct collection *c = collection;
    struct sample sample = {
        {row->start / WEIR_SECOND, (row->end - row->start) / WEIR_SECOND, row->covered / WEIR_SECOND}};
    struct weir_wire w;
    if (weir_part_reader_open(&c->reader, row->blob, weir_accounts.name, &w, err) != WEIR_OK)
        return err->status;
    for (uint64_t left = w.reading ? weir_account_table_begin(&w, &(uint64_t){0}) : 0; left > 0 && !w.bad;
         left--) {
        struct weir_account a = {0};
        weir_account_wire(&w, &a);
        sample.has_networks |= a.kind == WEIR_OF_EDGE && c->account->kind == WEIR_OF_NETWORK;
        sample.is.has_figures |= !weir_is_listed_when_idle(c->account->kind);
        if (!is_same_account(&a, c->account))
            continue;
        sample.is.has_figures = c->is_known = true;
        sample.is.traffic = a.traffic;
        if (*a.name)
            memcpy(c->out->name, a.name, sizeof a.name);
        break;
    }
    add(c, sample);
    return w.bad ? weir_summary_damaged(err) : WEIR_OK;
}

/* Adds the windows of `range`: all, or only those that the usage tables do not have yet. */
static void add_windows(struct collection *c, struct weir_store *s, struct weir_usage_range range, bool all) {
    struct weir_err err;
#define WINDOWS                                                                                              \
    "SELECT start, end, covered, summary FROM summaries WHERE tier = 0 AND start >= ? AND start < ? AND "    \
    "sensor = ?"
    sqlite3_stmt *rows = weir_db_query(s, all ? WINDOWS : WINDOWS " AND rolled = 0", "iit", range.from,
                                       range.to, range.sensor);
    while (weir_db_next_row(s, rows)) {
        struct weir_stored_row row = {weir_db_time(rows, 0), weir_db_time(rows, 1), weir_db_time(rows, 2),
                                      .blob = weir_db_blob(rows, 3)};
        if (add_summary(c, &row, &err) != WEIR_OK)
            weir_err_set(&s->failure, err.status, "%s: %s", s->path, err.text);
    }
}

/* The time that was rolled up before the store had usage tables, in seconds. */
static int64_t time_without_usage(struct weir_store *s, struct weir_usage_range range) {
    int64_t tier = 1;
    while (tier + 1 < WEIR_TIERS && range.from < weir_store_pruned_before(s, tier))
        tier++;
#define ROLL_UPS                                                                                             \
    "SELECT total(min(covered, min(end, ?3) - max(start, ?2))) FROM summaries s WHERE tier = ?1 AND start "  \
    "> ?2 - ?5 AND start < ?3 AND sensor = ?4"
    return WEIR_DB_RUN(
        s,
        weir_store_has_usage(s) ? ROLL_UPS
            " AND NOT EXISTS (SELECT 1 FROM usage_periods p WHERE p.start >= s.start AND p.start < s.end)"
                                : ROLL_UPS,
        "iiiti", tier, range.from, range.to, range.sensor, weir_tier_seconds[tier]);
}

/* The times in seconds before which some store has deleted its windows, and its usage periods. */
struct horizons {
    int64_t windows, periods;
};

/* Looks the account up, and finds the horizons. */
static int survey(struct collection *c, const struct weir_history *h, struct horizons *pruned,
                  struct weir_err *err) {
    for (size_t i = 0; i < h->count; i++) {
        struct weir_store *s = h->stores[i];
        weir_store_begin(s);
        c->is_known |= weir_store_has_usage(s) && weir_usage_id(s, c->account, c->out->name);
        int64_t windows = weir_store_pruned_before(s, 0), periods = weir_usage_pruned_before(s);
        *pruned = (struct horizons){WEIR_MAX(pruned->windows, windows), WEIR_MAX(pruned->periods, periods)};
        if (weir_store_end(s, err) != WEIR_OK)
            return err->status;
    }
    return WEIR_OK;
}

static int64_t period_of(int64_t second) {
    return second - second % WEIR_USAGE_SECONDS;
}

/*
 * The periods of `range` that are read from the usage tables. The five minutes at each end, and all of a
 * short range, are read from windows if those are still kept.
 */
static struct weir_usage_range whole_periods(struct weir_usage_range range, int64_t windows_pruned) {
    struct weir_usage_range whole = {range.sensor, period_of(range.from),
                                     period_of(range.to + WEIR_USAGE_SECONDS - 1)};
    if (whole.from >= windows_pruned && range.to - range.from <= LONGEST_BY_WINDOWS)
        return (struct weir_usage_range){range.sensor, range.to, range.to};
    if (period_of(range.to) >= windows_pruned)
        whole.to = period_of(range.to);
    if (whole.from >= windows_pruned)
        whole.from = period_of(range.from + WEIR_USAGE_SECONDS - 1);
    return whole;
}

static int read_range(struct collection *c, const struct weir_history *h, struct weir_usage_range range,
                      int64_t windows_pruned, struct weir_err *err) {
    const struct weir_usage_range whole = whole_periods(range, windows_pruned);
    for (size_t i = 0; i < h->count; i++) {
        struct weir_store *s = h->stores[i];
        weir_store_begin(s);
        add_windows(c, s, (struct weir_usage_range){range.sensor, period_of(range.from), whole.from}, true);
        add_windows(c, s, (struct weir_usage_range){range.sensor, whole.to, range.to}, true);
        if (whole.from < whole.to) {
            weir_usage_each(s, whole, &c->account, 1, add_period, c);
            add_windows(c, s, whole, false);
            int64_t without = WEIR_MIN(WEIR_MAX(time_without_usage(s, whole), 0), whole.to - whole.from);
            c->out->without = WEIR_MAX(c->out->without, without * WEIR_SECOND);
        }
        if (weir_store_end(s, err) != WEIR_OK)
            return err->status;
    }
    int64_t unit = whole.from < whole.to ? WEIR_USAGE_SECONDS : 1;
    for (size_t i = 0; i < c->count; i++)
        unit = WEIR_MAX(unit, c->samples[i].is.length);
    c->out->step = ((range.to - range.from - 1) / unit / (int64_t)c->max_points + 1) * unit * WEIR_SECOND;
    return WEIR_OK;
}

static int by_start(const void *a, const void *b) {
    return WEIR_CMP(((const struct sample *)a)->is.start, ((const struct sample *)b)->is.start);
}

/* A name that any window of five minutes lists was idle in the others that lack it. */
static void fill_in_idle(struct collection *c) {
    for (size_t from = 0, to; from < c->count; from = to) {
        bool is_listed = false;
        for (to = from; to < c->count && c->samples[to].is.start / WEIR_USAGE_SECONDS ==
                                             c->samples[from].is.start / WEIR_USAGE_SECONDS;
             to++)
            is_listed |= c->samples[to].is.has_figures;
        for (size_t i = from; i < to; i++)
            c->samples[i].is.has_figures =
                c->is_known && (c->samples[i].is.has_figures || (is_listed && c->samples[i].has_networks));
    }
}

/* Joins the samples that start together, as those of several stores do. Advances `*next` past them. */
static struct weir_usage_sample join(const struct collection *c, size_t *next) {
    struct weir_usage_sample sum = {c->samples[*next].is.start};
    int64_t covered[2] = {0}; /* without and with figures */
    for (; *next < c->count && c->samples[*next].is.start == sum.start; ++*next) {
        const struct weir_usage_sample *s = &c->samples[*next].is;
        covered[s->has_figures] =
            WEIR_MAX(WEIR_MIN(covered[s->has_figures] + s->covered, s->length), s->covered);
        sum.length = WEIR_MAX(sum.length, s->length);
        sum.has_figures |= s->has_figures;
        weir_in_out_add(&sum.traffic, &s->traffic);
    }
    sum.covered = covered[sum.has_figures];
    return sum;
}

static bool make_points(struct collection *c, int64_t from) {
    struct weir_usage_series *out = c->out;
    if (c->count > 0)
        qsort(c->samples, c->count, sizeof *c->samples, by_start);
    fill_in_idle(c);
    out->points = calloc(c->count + 1, sizeof *out->points);
    for (size_t next = 0; out->points && next < c->count;) {
        struct weir_usage_sample s = join(c, &next);
        int64_t start = s.start * WEIR_SECOND - s.start * WEIR_SECOND % out->step;
        if (s.start + s.length <= from)
            continue;
        if (!s.has_figures) {
            out->without += s.covered * WEIR_SECOND;
            continue;
        }
        if (out->count == 0 || out->points[out->count - 1].start != start)
            out->points[out->count++].start = start;
        struct weir_usage_point *p = &out->points[out->count - 1];
        p->covered = WEIR_MIN(p->covered + s.covered * WEIR_SECOND, out->step);
        weir_in_out_add(&p->traffic, &s.traffic);
    }
    return out->points != NULL;
}

int weir_history_usage(const struct weir_history *h, struct weir_span span,
                       const struct weir_account *account, size_t max_points, struct weir_usage_series *out,
                       struct weir_err *err) {
    struct collection c = {account, {weir_store_seed(h->stores[0])}, .max_points = max_points, .out = out};
    struct horizons pruned = {0};
    *out = (struct weir_usage_series){0};
    int rc = weir_history_extent(h, &span, err);
    rc = rc ? rc : survey(&c, h, &pruned, err);
    if (rc != WEIR_OK || span.from >= span.to)
        return rc;
    struct weir_usage_range range = {span.sensor, span.from / WEIR_SECOND,
                                     (span.to + WEIR_SECOND - 1) / WEIR_SECOND};
    rc = period_of(range.from) < pruned.periods
             ? weir_history_each_in_series(h, span, max_points, &out->step, add_summary, &c, err)
             : read_range(&c, h, range, pruned.windows, err);
    if (rc == WEIR_OK && (c.lacks_memory || !make_points(&c, range.from)))
        rc = weir_err_no_memory(err);
    weir_part_reader_free(&c.reader);
    free(c.samples);
    return rc;
}
