#include "engine/engine.h"

#include <stdlib.h>

#include "engine/clock.h"
#include "engine/coalescer.h"
#include "engine/crew.h"

enum {
    BATCH_RECORDS = 16384,
    SMALL_BATCH = 512,
    SMALLEST_SCALE = -5,
    LARGEST_SCALE = 7,
};

struct job {
    struct weir_batch batch;
    bool ends_window;
};

struct weir_engine {
    struct weir_engine_options options;
    struct weir_arena arena;
    struct weir_clock clock;
    struct weir_coalescer coalescer;
    struct weir_crew *crew;
    struct job jobs[WEIR_CREW_SLOTS], *filling;
    void *histories[WEIR_ANALYSES];
    struct weir_summary window_summary, total_summary;
    struct weir_period window, total;
};

/* Each analysis is one lane of the crew, and merges its own part of a window, so no thread waits for that. */
static void work(void *context, unsigned lane, unsigned slot) {
    struct weir_engine *e = context;
    const struct weir_analysis *analysis = weir_analyses[lane];
    const struct job *job = &e->jobs[slot];
    void *part = e->window_summary.parts[lane];
    analysis->update(part, e->histories[lane], &job->batch);
    if (job->ends_window) {
        analysis->merge(e->total_summary.parts[lane], part);
        analysis->reset(part);
    }
}

static void post(struct weir_engine *e, bool ends_window) {
    struct job *job = e->filling;
    int64_t second = job->batch.second;
    bool small = ends_window ? e->window.records < SMALL_BATCH : job->batch.count < SMALL_BATCH;
    job->ends_window = ends_window;
    weir_coalescer_seal(&e->coalescer, &job->batch);
    e->filling = &e->jobs[weir_crew_post(e->crew, small)];
    e->filling->batch.count = 0;
    e->filling->batch.second = second;
}

static void close_window(struct weir_engine *e) {
    if (e->window.records == 0)
        return;
    e->window.retimed = e->clock.retimed - e->total.retimed;
    if (e->options.on_window) {
        post(e, false);
        weir_crew_drain(e->crew);
        e->options.on_window(e->options.context, &e->window);
    }
    post(e, true);
    e->total.records += e->window.records;
    e->total.retimed += e->window.retimed;
    e->window.records = 0;
}

static void enter_second(void *context, int64_t second) {
    struct weir_engine *e = context;
    if (second < e->window.start || second >= e->window.end) {
        close_window(e);
        e->window.start = second - second % e->options.window;
        e->window.end = e->window.start + e->options.window;
    } else {
        post(e, false);
    }
    e->filling->batch.second = second;
}

static void take_records(void *context, const struct weir_record *records, size_t n) {
    struct weir_engine *e = context;
    e->window.records += n;
    for (size_t taken = 0;;) {
        taken += weir_coalescer_add(&e->coalescer, &e->filling->batch, records + taken, n - taken);
        if (taken == n)
            return;
        post(e, false);
    }
}

static void lay_out(struct weir_engine *e, struct weir_shape shape) {
    uint32_t records = WEIR_MIN(weir_scaled(&shape, BATCH_RECORDS), BATCH_RECORDS);
    weir_coalescer_init(&e->coalescer, &e->arena, records, shape.seed);
    for (size_t i = 0; i < WEIR_CREW_SLOTS; i++) {
        e->jobs[i].batch.records = weir_arena_take(&e->arena, records, sizeof(struct weir_record));
        e->jobs[i].batch.hashes = weir_arena_take(&e->arena, records, sizeof(struct weir_hashes));
    }
    for (size_t i = 0; i < WEIR_ANALYSES; i++)
        if (weir_analyses[i]->create_history)
            e->histories[i] = weir_analyses[i]->create_history(&e->arena, &shape);
    weir_summary_init(&e->window_summary, &e->arena, shape);
    weir_summary_init(&e->total_summary, &e->arena, shape);
}

/* Lays the tables out at the largest scale that fits, leaving room for code, reading and the report. */
static bool take_memory(struct weir_engine *e) {
    uint64_t memory = e->options.memory;
    int scale = LARGEST_SCALE;
    while (scale > 0 && WEIR_DEFAULT_MEMORY / 2 << scale > memory)
        scale--;
    for (; scale >= SMALLEST_SCALE; scale--) {
        if (weir_arena_open(&e->arena, memory - memory / 16 - 7 * WEIR_MIB) != WEIR_OK)
            return false;
        lay_out(e, (struct weir_shape){e->options.seed, scale});
        if (!e->arena.exhausted) {
            weir_arena_commit(&e->arena);
            return true;
        }
        weir_arena_close(&e->arena);
    }
    return false;
}

int weir_engine_new(struct weir_engine **out, const struct weir_engine_options *options,
                    struct weir_err *err) {
    struct weir_engine *e = calloc(1, sizeof *e);
    if (!e)
        return weir_err_no_memory(err);
    e->options = *options;
    e->clock.sink = (struct weir_clock_sink){enter_second, take_records, e};
    e->filling = &e->jobs[0];
    e->window.summary = &e->window_summary;
    e->total.summary = &e->total_summary;
    if (!take_memory(e) || !(e->crew = weir_crew_new(options->threads, WEIR_ANALYSES, work, e))) {
        weir_engine_free(e);
        return weir_err_no_memory(err);
    }
    *out = e;
    return WEIR_OK;
}

void weir_engine_free(struct weir_engine *e) {
    if (!e)
        return;
    weir_crew_free(e->crew);
    weir_arena_close(&e->arena);
    free(e);
}

void weir_engine_feed(struct weir_engine *e, const struct weir_record *records, size_t n) {
    weir_clock_feed(&e->clock, records, n);
}

struct weir_period weir_engine_finish(struct weir_engine *e) {
    weir_clock_flush(&e->clock);
    close_window(e);
    weir_crew_drain(e->crew);
    return e->total;
}

int weir_period_report(const struct weir_period *period, const struct weir_report_options *options,
                       struct weir_report *out) {
    int rc = weir_summary_report(period->summary, options, out);
    out->input.kept = period->records;
    out->input.retimed = period->retimed;
    if (period->end > period->start) {
        out->start = period->start;
        out->end = period->end;
    }
    return rc;
}
