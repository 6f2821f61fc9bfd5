/* Seconds and windows, as jobs for the crew. */
#include "analysis/prefixes.h"
#include "base/timestamp.h"
#include "engine/internal.h"

enum {
    SMALL_BATCH = 512
};

/* What follows a job's batch. */
enum {
    ENDS_SECOND = 1,
    ENDS_WINDOW = 2, /* the window can then be reported */
    ENDS_SPELL = 4,  /* the traffic that the window's summary holds, which then goes into the total */
    ENDS_STREAM = 8,
    NEXT_WINDOW = 16,
    NEXT_SPELL = 32,
};

static void detect(struct weir_engine *e, const struct weir_job *job) {
    if (job->batch.count > 0 || job->then & ENDS_SECOND)
        weir_detector_add(e->detector, &job->batch);
    if (job->then & ENDS_STREAM)
        weir_detector_finish(e->detector, !e->options.live);
    else if (job->then & ENDS_SECOND)
        weir_detector_end_second(e->detector, job->then & ENDS_WINDOW);
    if (job->then & NEXT_WINDOW)
        weir_detector_next_window(e->detector);
}

static void forecast(struct weir_engine *e, struct weir_cross *prefixes, const struct weir_job *job) {
    int64_t end = job->batch.second + WEIR_SECOND;
    if (job->then & ENDS_SPELL) /* only the last can be cut short */
        weir_changes_add(e->changes, prefixes, job->spell_from,
                         job->then & ENDS_STREAM ? end : (end + e->spell - 1) / e->spell * e->spell);
    if (job->then & NEXT_SPELL)
        weir_changes_next_window(e->changes);
}

/*
 * The detector is one lane of the crew, and so is each analysis. An analysis merges its own part of a window,
 * so no thread waits for that. One that has no such part counts straight into the total.
 */
void weir_engine_work(void *engine, unsigned lane, unsigned slot) {
    struct weir_engine *e = engine;
    const struct weir_job *job = &e->jobs[slot];
    if (lane-- == 0) {
        detect(e, job);
        return;
    }
    const struct weir_analysis *analysis = weir_analyses[lane];
    void *part = e->window_summary.parts[lane], *total = e->total_summary.parts[lane];
    analysis->update(part ? part : total, e->histories[lane], &job->batch);
    if (analysis == &weir_prefixes)
        forecast(e, weir_prefixes_cross(part), job);
    if (part && total && job->then & ENDS_SPELL)
        analysis->merge(total, part);
    if (part && job->then & NEXT_SPELL)
        analysis->reset(part);
}

static void post(struct weir_engine *e, unsigned then) {
    struct weir_job *job = e->filling;
    int64_t second = job->batch.second;
    bool small = then & ENDS_SPELL ? e->pieces < SMALL_BATCH : job->batch.count < SMALL_BATCH;
    job->then = then;
    job->spell_from = e->spell_from;
    weir_coalescer_seal(&e->coalescer, e->options.detect.networks, &job->batch);
    if (e->options.hooks.batch && job->batch.count > 0)
        e->options.hooks.batch(e->options.hooks.context, &job->batch);
    e->filling = &e->jobs[weir_worker_pool_submit(e->crew, small)];
    e->filling->batch.count = 0;
    e->filling->batch.second = second;
}

static void judge_services(struct weir_engine *e) {
    struct weir_report report = {0};
    if (!e->options.detect.expected ||
        weir_services.report(weir_summary_part(&e->window_summary, &weir_services), NULL, &report) == WEIR_OK)
        weir_service_policy_judge(e->expected, report.services, report.service_count, e->window.end);
    weir_report_free(&report);
}

static void end_second(struct weir_engine *e, unsigned then) {
    const struct weir_engine_hooks *hooks = &e->options.hooks;
    post(e, then | ENDS_SECOND);
    if (hooks->second || (then & ENDS_WINDOW && e->by_window))
        weir_worker_pool_drain(e->crew);
    if (then & ENDS_WINDOW && e->expected && e->pieces > 0)
        judge_services(e);
    if (hooks->second)
        hooks->second(hooks->context, &e->window, e->filling->batch.second + WEIR_SECOND);
}

static void close_window(struct weir_engine *e, unsigned then) {
    const struct weir_engine_hooks *hooks = &e->options.hooks;
    unsigned next = NEXT_WINDOW | (then & ENDS_SPELL ? NEXT_SPELL : 0);
    if (e->window.end == 0)
        return;
    e->window.retimed = e->clock.retimed + e->timeline.untimed - e->total.retimed;
    e->window.late = e->timeline.late - e->total.late;
    e->window.empty = e->pieces == 0;
    end_second(e, then | ENDS_WINDOW | (e->by_window ? 0 : next));
    e->total.records += e->window.records;
    e->total.retimed += e->window.retimed;
    e->total.late += e->window.late;
    if (hooks->window)
        hooks->window(hooks->context, &e->window);
    if (e->by_window)
        post(e, next);
    e->window.records = e->window.outside = e->pieces = 0;
}

void weir_engine_enter_second(void *engine, int64_t second) {
    struct weir_engine *e = engine;
    int64_t window = e->options.detect.window;
    if (second < e->window.start || second >= e->window.end) {
        bool new_spell =
            e->window.end == 0 || second / e->spell != e->spell_from / e->spell || second < e->window.start;
        close_window(e, new_spell ? ENDS_SPELL : 0);
        e->window.start = second - second % window;
        e->window.end = e->window.start + window;
        e->spell_from = new_spell ? second : e->spell_from;
    } else {
        end_second(e, 0);
    }
    e->filling->batch.second = second;
}

void weir_engine_take(void *engine, const struct weir_record *records, size_t n) {
    struct weir_engine *e = engine;
    e->pieces += n;
    e->window.records += n;
    for (size_t i = 0; e->options.flows && i < n; i++)
        e->window.records -= (records[i].marks & WEIR_MARK_CONTINUES) != 0;
    for (size_t taken = 0;;) {
        taken += weir_coalescer_add(&e->coalescer, &e->filling->batch, records + taken, n - taken);
        if (taken == n)
            return;
        post(e, 0);
    }
}

void weir_engine_end_stream(struct weir_engine *e) {
    close_window(e, ENDS_SPELL | ENDS_STREAM);
    weir_worker_pool_drain(e->crew);
}
