/* Turns seconds and windows into jobs for the worker pool, and runs the stages of each job. */
#include "analysis/prefixes.h"
#include "analysis/totals.h"
#include "base/timestamp.h"
#include "engine/batch_sealer.h"
#include "engine/internal.h"

enum {
    SMALL_BATCH = 512 /* records; fewer are not worth waking a thread for */
};

/* What follows a job's batch. */
enum {
    ENDS_SECOND = 1,
    ENDS_WINDOW = 2,         /* the window can then be reported */
    ENDS_MERGE_INTERVAL = 4, /* the window's summary is then merged into the total */
    ENDS_STREAM = 8,
    NEXT_WINDOW = 16,         /* the detector starts a new window */
    NEXT_MERGE_INTERVAL = 32, /* the window's summary is reset */
};

static void detect(struct weir_engine *e, const struct weir_job *job) {
    if (job->batch.count > 0 || job->after & ENDS_SECOND)
        weir_detector_add(e->detector, &job->batch);
    if (job->after & ENDS_STREAM)
        weir_detector_finish(e->detector, !e->options.live);
    else if (job->after & ENDS_SECOND)
        weir_detector_end_second(e->detector, job->after & ENDS_WINDOW);
    if (job->after & ENDS_STREAM && !e->options.hooks.second) /* a monitor's routes stay as they are */
        weir_detector_conclude_filters(e->detector);
    if (job->after & NEXT_WINDOW)
        weir_detector_next_window(e->detector);
}

static void forecast(struct weir_engine *e, struct weir_cross *prefixes, const struct weir_job *job) {
    int64_t end = job->batch.second + WEIR_SECOND;
    if (job->after & ENDS_MERGE_INTERVAL) /* only the last merge interval can be cut short */
        weir_changes_add(e->changes, prefixes, job->merge_start,
                         job->after & ENDS_STREAM
                             ? end
                             : (end + e->merge_interval - 1) / e->merge_interval * e->merge_interval);
    if (job->after & NEXT_MERGE_INTERVAL)
        weir_changes_next_window(e->changes);
}

/*
 * Stage 0 is the detector, and each analysis is one more stage. An analysis merges its own part of the
 * window's summary into the total, so no thread waits for that. An analysis that has no part in the window's
 * summary counts straight into the total.
 */
void weir_engine_run_stage(void *engine, unsigned stage, unsigned slot) {
    struct weir_engine *e = engine;
    const struct weir_job *job = &e->jobs[slot];
    if (stage-- == 0) {
        detect(e, job);
        return;
    }
    const struct weir_analysis *analysis = weir_analyses[stage];
    void *part = e->window_summary.parts[stage], *total = e->total_summary.parts[stage];
    analysis->update(part ? part : total, e->stream_states[stage], &job->batch);
    if (analysis == &weir_prefixes)
        forecast(e, weir_prefixes_cross(part), job);
    if (part && total && job->after & ENDS_MERGE_INTERVAL)
        analysis->merge(total, part);
    if (part && job->after & NEXT_MERGE_INTERVAL)
        analysis->reset(part);
}

static void seal(const struct weir_engine *e, struct weir_job *job) {
    weir_batch_seal(&job->batch, e->options.seed, e->options.detect.networks);
}

/* A batch hook needs the hashes, so the feeding thread has then sealed the batch itself. */
void weir_engine_prepare_job(void *engine, unsigned slot) {
    struct weir_engine *e = engine;
    if (!e->options.hooks.batch)
        seal(e, &e->jobs[slot]);
}

/*
 * In a flood the batches, and not the tables, are what fills the cache. So a single thread then finishes each
 * job at once, and gives its memory to the next.
 */
static void reuse_batch(struct weir_engine *e, struct weir_job *submitted) {
    weir_worker_pool_drain(e->pool);
    struct weir_batch spare = e->filling->batch;
    e->filling->batch = submitted->batch;
    submitted->batch = spare;
    submitted->batch.flood.count = e->filling->batch.flood.count;
}

/* Submits the job that is being filled, with the flags `after`, and starts the next job. */
static void submit_job(struct weir_engine *e, unsigned after) {
    struct weir_job *job = e->filling;
    int64_t second = job->batch.second;
    bool small = after & ENDS_MERGE_INTERVAL ? e->slices < SMALL_BATCH : job->batch.count < SMALL_BATCH;
    job->after = after;
    job->batch.lag = e->real_time ? e->real_time - (second + WEIR_SECOND) : 0;
    job->merge_start = e->merge_start;
    weir_accounting_add_batch(&e->accounting, &job->batch, !e->options.flows);
    if (e->options.hooks.batch)
        seal(e, job);
    if (e->options.hooks.batch && job->batch.count > 0)
        e->options.hooks.batch(e->options.hooks.context, &job->batch);
    e->filling = &e->jobs[weir_worker_pool_submit(e->pool, small)];
    if (e->options.threads <= 1 && e->filling->batch.flood.count > 0)
        reuse_batch(e, job);
    e->filling->batch.count = e->filling->batch.drawn_count = 0;
    e->filling->batch.second = second;
}

/* Checks the window's services against the service policy. */
static void check_services(struct weir_engine *e) {
    struct weir_report report = {0};
    if (!e->options.detect.expected ||
        weir_services.report(weir_summary_part(&e->window_summary, &weir_services), NULL, &report) == WEIR_OK)
        weir_service_policy_judge(e->service_policy, report.services, report.service_count, e->window.end);
    weir_report_free(&report);
}

static void end_second(struct weir_engine *e, unsigned after) {
    const struct weir_engine_hooks *hooks = &e->options.hooks;
    submit_job(e, after | ENDS_SECOND);
    if (hooks->second || (after & ENDS_WINDOW && e->by_window))
        weir_worker_pool_drain(e->pool);
    if (after & ENDS_WINDOW && e->service_policy && e->slices > 0)
        check_services(e);
    if (hooks->second)
        hooks->second(hooks->context, &e->window, e->filling->batch.second + WEIR_SECOND);
}

/* Completes the accounts in `summary`, while the workers are idle. */
static void flush_accounts(struct weir_engine *e, const struct weir_summary *summary) {
    weir_accounting_flush(&e->accounting, e->window.start,
                          weir_totals_volume(weir_summary_part(summary, &weir_totals)));
}

static void close_window_accounts(struct weir_engine *e) {
    flush_accounts(e, &e->window_summary);
    for (size_t i = WEIR_BATCH_ANALYSES; i < WEIR_ANALYSES && !e->options.no_total; i++)
        weir_analyses[i]->merge(e->total_summary.parts[i], e->window_summary.parts[i]);
}

static void close_window(struct weir_engine *e, unsigned after) {
    const struct weir_engine_hooks *hooks = &e->options.hooks;
    unsigned next = NEXT_WINDOW | (after & ENDS_MERGE_INTERVAL ? NEXT_MERGE_INTERVAL : 0);
    if (e->window.end == 0)
        return;
    e->window.retimed = e->clock.retimed + e->slicer.untimed - e->total.retimed;
    e->window.late = e->slicer.late - e->total.late;
    e->window.empty = e->slices == 0;
    end_second(e, after | ENDS_WINDOW | (e->by_window ? 0 : next));
    e->total.records += e->window.records;
    e->total.retimed += e->window.retimed;
    e->total.late += e->window.late;
    if (e->by_window)
        close_window_accounts(e);
    if (hooks->window)
        hooks->window(hooks->context, &e->window);
    for (size_t i = WEIR_BATCH_ANALYSES; i < WEIR_ANALYSES && e->by_window; i++)
        weir_analyses[i]->reset(e->window_summary.parts[i]);
    if (e->by_window)
        submit_job(e, next);
    e->window.records = e->window.outside = e->slices = 0;
}

void weir_engine_start_second(void *engine, int64_t second) {
    struct weir_engine *e = engine;
    int64_t window = e->options.detect.window;
    if (second < e->window.start || second >= e->window.end) {
        bool new_interval = e->window.end == 0 ||
                            second / e->merge_interval != e->merge_start / e->merge_interval ||
                            second < e->window.start;
        close_window(e, new_interval ? ENDS_MERGE_INTERVAL : 0);
        e->window.start = second - second % window;
        e->window.end = e->window.start + window;
        e->merge_start = new_interval ? second : e->merge_start;
    } else {
        end_second(e, 0);
    }
    e->filling->batch.second = second;
}

void weir_engine_add_records(void *engine, const struct weir_record *records,
                             const struct weir_origin_ids *ids, size_t n) {
    struct weir_engine *e = engine;
    if (e->options.flows)
        weir_accounting_add_flows(&e->accounting, records, ids, n);
    e->slices += n;
    e->window.records += n;
    for (size_t i = 0; e->options.flows && i < n; i++)
        e->window.records -= (records[i].marks & WEIR_MARK_CONTINUES) != 0;
    for (size_t taken = 0;;) {
        size_t more = weir_coalescer_add(&e->coalescer, &e->filling->batch, records + taken, n - taken);
        weir_packet_sampler_draw(&e->sampler, &e->filling->batch, records + taken, more);
        taken += more;
        if (taken == n)
            return;
        submit_job(e, 0);
    }
}

void weir_engine_end_stream(struct weir_engine *e) {
    close_window(e, ENDS_MERGE_INTERVAL | ENDS_STREAM);
    weir_worker_pool_drain(e->pool);
    if (!e->by_window)
        flush_accounts(e, &e->total_summary);
}
