/*
 * The first pass over the files counts all groups. If they did not fit, a second counts only those that may
 * be the heaviest, and so exactly. The series take a pass of their own, as they need the rows and their
 * times.
 */
#include "query/query.h"

#include <stdlib.h>
#include <sys/random.h>

#include "query/filter.h"
#include "query/pass.h"

enum {
    FLOW_SET_SHARE = 4,       /* the flows of packets get this fraction of the memory */
    SPARE_CANDIDATES = 16384, /* groups that are counted again besides the rows */
};

struct run {
    const struct weir_query *query;
    struct weir_query_result *result;
    struct weir_query_filter *filter; /* or NULL */
    struct weir_file_selection files;
    struct weir_query_totals first_totals;
    struct weir_err *err;
};

/* Each pass needs a collector that has seen nothing yet. */
static int open_reading(struct run *run, struct weir_notices notices) {
    struct weir_read_options *reading = &run->result->reading;
    weir_read_options_close(reading);
    int rc = weir_read_options_open(reading, &run->result->input, 0, notices, run->err);
    reading->reads_ahead = reading->skips_profiles = true;
    reading->cancellation = run->query->cancellation;
    return rc;
}

static int list_files(struct run *run) {
    const struct weir_query *q = run->query;
    struct weir_file_selection *files = &run->files;
    if (q->file_count == 0) {
        struct weir_file_criteria criteria = {q->span, run->filter ? weir_query_filter_may_match : NULL,
                                              run->filter};
        return weir_file_selection_list(files, q->stores, criteria, &run->result->reading, run->err);
    }
    weir_paths_add_all(&files->paths[q->input->exports], q->files, q->file_count, &q->notices);
    files->total = files->paths[q->input->exports].count;
    return WEIR_OK;
}

static bool can_read_again(const struct weir_file_selection *files) {
    for (const struct weir_paths *paths = files->paths; paths < files->paths + WEIR_LEN(files->paths);
         paths++)
        for (size_t i = 0; i < paths->count; i++)
            if (paths->items[i].is_pipe)
                return false;
    return true;
}

static int read_once(struct run *run, struct weir_span span) {
    struct weir_query_result *r = run->result;
    r->reading.filter = run->filter ? weir_query_filter_compiled(run->filter) : NULL;
    int rc = weir_query_pass(r, &run->files, span, run->query->memory / FLOW_SET_SHARE)
                 ? weir_err_no_memory(run->err)
                 : WEIR_OK;
    if (rc == WEIR_OK && r->totals.has_flows)
        rc = weir_read_options_check_flows(&r->reading, run->err);
    r->reading.filter = NULL;
    return weir_is_cancelled(run->query->cancellation)
               ? weir_err_set(run->err, WEIR_EIO, "the query was cancelled")
               : rc;
}

/* Counts the first `n` groups again, and no others. The first pass has given all notices. */
static int read_again(struct run *run, size_t n, struct weir_span span) {
    struct weir_query_totals *totals = &run->result->totals;
    weir_group_table_restart(&run->result->groups, n);
    int rc = open_reading(run, (struct weir_notices){0});
    rc = rc ? rc : read_once(run, span);
    /* This pass has not told the flows of the other groups apart. */
    totals->counted.flows = WEIR_MAX(totals->counted.flows, run->first_totals.counted.flows);
    totals->unsure_flows = run->first_totals.unsure_flows;
    return rc;
}

/* Puts the rows in order. Returns whether they are the heaviest groups, and exact. */
static bool rank(struct weir_query_result *r) {
    struct weir_group_table *t = &r->groups;
    r->row_count = WEIR_MIN(r->query->top, t->count);
    weir_group_table_rank(t, r->row_count, false);
    r->unlisted_bytes = weir_group_table_absent_bytes(t);
    for (size_t i = r->row_count; i < t->count; i++)
        r->unlisted_bytes = WEIR_MAX(r->unlisted_bytes, weir_group_high(t, weir_group_at(t, i)).bytes);
    for (size_t i = 0; i < r->row_count; i++) {
        const struct weir_group *g = weir_group_at(t, i);
        if (g->generation || g->unsure_flows || g->counted.bytes < r->unlisted_bytes)
            return false;
    }
    return r->counted_all_groups || r->row_count == r->query->top;
}

static int count_groups(struct run *run) {
    struct weir_query_result *r = run->result;
    int rc = read_once(run, run->query->span);
    if (rc != WEIR_OK)
        return rc;
    weir_collector_warn_unmatched(r->reading.collector);
    run->first_totals = r->totals;
    r->counted_all_groups = r->groups.generation == 0;
    r->group_count = r->counted_all_groups ? r->groups.count : r->groups.capacity - WEIR_RECORDS_PER_READ;
    r->is_exact = rank(r);
    if (r->is_exact || !can_read_again(&run->files))
        return WEIR_OK;
    size_t candidates = r->row_count + (r->counted_all_groups ? 0 : SPARE_CANDIDATES);
    if (candidates < r->groups.count)
        weir_group_table_rank(&r->groups, candidates, true);
    rc = read_again(run, candidates, run->query->span);
    r->is_exact = rank(r);
    return rc;
}

static int count_series(struct run *run) {
    struct weir_query_result *r = run->result;
    struct weir_span span = run->query->span;
    if (!run->query->points || r->totals.last == WEIR_NO_TIME)
        return WEIR_OK;
    /* Flows that a monitor has kept since the first pass must not lie beyond the last point. */
    span.to = WEIR_MIN(span.to, r->totals.last + 1);
    if (!weir_query_series_open(&r->series, r->row_count + 1, r->totals.first, span.to - 1,
                                run->query->points))
        return weir_err_no_memory(run->err);
    return read_again(run, r->row_count, span);
}

static int prepare(struct run *run) {
    const struct weir_query *q = run->query;
    struct weir_query_result *r = run->result;
    uint64_t seed = 0;
    if (getrandom(&seed, sizeof seed, GRND_NONBLOCK) < 0)
        seed = (uint64_t)weir_time_now();
    r->input.filter = NULL;
    r->query = q;
    r->lookups.labels = q->labels;
    if (!weir_group_table_open(&r->groups, q->keys.words, q->memory - q->memory / FLOW_SET_SHARE, seed))
        return weir_err_no_memory(run->err);
    int rc = q->input->filter ? weir_query_filter_new(&run->filter, q->input->filter, q->labels,
                                                      q->resolves_names, run->err)
                              : WEIR_OK;
    rc = rc ? rc : open_reading(run, q->notices);
    return rc ? rc : list_files(run);
}

int weir_query_run(const struct weir_query *query, struct weir_query_result **out, struct weir_err *err) {
    struct weir_query_result *r = *out = calloc(1, sizeof *r);
    if (!r)
        return weir_err_no_memory(err);
    r->input = *query->input;
    struct run run = {query, r, .err = err};
    int rc = prepare(&run);
    rc = rc ? rc : count_groups(&run);
    rc = rc ? rc : count_series(&run);
    r->is_exact = r->is_exact && r->totals.unsure_flows == 0;
    r->files_total = run.files.total;
    r->files_opened = run.files.paths[0].count + run.files.paths[1].count;
    weir_file_selection_free(&run.files);
    weir_query_filter_free(run.filter);
    return rc;
}

void weir_query_result_free(struct weir_query_result *r) {
    if (!r)
        return;
    weir_read_options_close(&r->reading);
    weir_group_table_close(&r->groups);
    free(r->series.volumes);
    free(r);
}

struct weir_amounts weir_query_rest(const struct weir_query_result *r) {
    struct weir_amounts rest = r->totals.counted;
    for (size_t i = 0; i < r->row_count; i++) {
        struct weir_amounts row = weir_group_at(&r->groups, i)->counted;
        rest =
            (struct weir_amounts){rest.bytes - row.bytes, rest.packets - row.packets, rest.flows - row.flows};
    }
    return rest;
}
