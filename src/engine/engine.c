#include "engine/engine.h"

#include <stdlib.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "detect/changes.h"
#include "detect/detector.h"
#include "engine/clock.h"
#include "engine/coalescer.h"
#include "engine/crew.h"
#include "engine/timeline.h"
#include "report/labels.h"

enum {
    BATCH_RECORDS = 16384,
    SMALL_BATCH = 512,
    SORTED_RECORDS = 49152,
    SMALLEST_SCALE = -5,
    LARGEST_SCALE = 7,
};

/* What follows a job's batch. */
enum {
    ENDS_SECOND = 1,
    ENDS_WINDOW = 2, /* the window can then be reported */
    ENDS_STREAM = 4,
    NEXT_WINDOW = 8,
    ENDS_SPELL = 16, /* the traffic that the window's summary holds */
    MERGES = 32,     /* that summary goes into the total */
};

struct job {
    struct weir_batch batch;
    unsigned then;
    int64_t spell_from; /* its first second with traffic */
};

struct weir_engine {
    struct weir_engine_options options;
    struct weir_arena arena;
    struct weir_timeline timeline;
    struct weir_clock clock;
    struct weir_coalescer coalescer;
    struct weir_crew *crew;
    struct job jobs[WEIR_CREW_SLOTS], *filling;
    void *histories[WEIR_ANALYSES];
    struct weir_summary window_summary, total_summary;
    struct weir_period window, total;
    int64_t spell, spell_from; /* a window; or, if nobody looks at windows, an interval of the forecasts */
    uint64_t pieces;           /* of this window: its records, and the later slices of flows */
    struct weir_detector *detector;
    struct weir_changes *changes;
};

static void detect(struct weir_detector *detector, const struct job *job) {
    weir_detector_add(detector, &job->batch);
    if (job->then & ENDS_STREAM)
        weir_detector_finish(detector);
    else if (job->then & ENDS_SECOND)
        weir_detector_end_second(detector, job->then & ENDS_WINDOW);
    if (job->then & NEXT_WINDOW)
        weir_detector_next_window(detector);
}

static void forecast(struct weir_engine *e, void *prefixes, const struct job *job) {
    int64_t end = job->batch.second + WEIR_SECOND;
    if (job->then & ENDS_SPELL) /* only the last can be cut short */
        weir_changes_add(e->changes, prefixes, job->spell_from,
                         job->then & ENDS_STREAM ? end : (end + e->spell - 1) / e->spell * e->spell);
    if (job->then & MERGES)
        weir_changes_next_window(e->changes);
}

/*
 * The detector is one lane of the crew, and so is each analysis. An analysis merges its own part of a window,
 * so no thread waits for that. One that has no such part counts straight into the total.
 */
static void work(void *context, unsigned lane, unsigned slot) {
    struct weir_engine *e = context;
    const struct job *job = &e->jobs[slot];
    if (lane-- == 0) {
        detect(e->detector, job);
        return;
    }
    const struct weir_analysis *analysis = weir_analyses[lane];
    void *part = e->window_summary.parts[lane], *total = e->total_summary.parts[lane];
    analysis->update(part ? part : total, e->histories[lane], &job->batch);
    if (analysis == &weir_prefixes)
        forecast(e, part, job);
    if (part && job->then & MERGES) {
        analysis->merge(total, part);
        analysis->reset(part);
    }
}

static void post(struct weir_engine *e, unsigned then) {
    struct job *job = e->filling;
    int64_t second = job->batch.second;
    bool small = then & MERGES ? e->pieces < SMALL_BATCH : job->batch.count < SMALL_BATCH;
    job->then = then;
    job->spell_from = e->spell_from;
    weir_coalescer_seal(&e->coalescer, e->options.detect.networks, &job->batch);
    e->filling = &e->jobs[weir_crew_post(e->crew, small)];
    e->filling->batch.count = 0;
    e->filling->batch.second = second;
}

static void close_window(struct weir_engine *e, unsigned then) {
    if (e->pieces == 0)
        return;
    then |= ENDS_SECOND | ENDS_WINDOW;
    e->window.retimed = e->clock.retimed + e->timeline.untimed - e->total.retimed;
    e->window.late = e->timeline.late - e->total.late;
    if (e->options.on_window) {
        post(e, then);
        weir_crew_drain(e->crew);
        e->options.on_window(e->options.context, &e->window);
    }
    post(e, NEXT_WINDOW | (then & ENDS_SPELL ? MERGES : 0) | (e->options.on_window ? 0 : then));
    e->total.records += e->window.records;
    e->total.retimed += e->window.retimed;
    e->total.late += e->window.late;
    e->window.records = e->window.outside = e->pieces = 0;
}

static void enter_second(void *context, int64_t second) {
    struct weir_engine *e = context;
    if (second < e->window.start || second >= e->window.end) {
        bool new_spell =
            e->pieces == 0 || second / e->spell != e->spell_from / e->spell || second < e->window.start;
        close_window(e, new_spell ? ENDS_SPELL : 0);
        e->window.start = second - second % e->options.window;
        e->window.end = e->window.start + e->options.window;
        e->spell_from = new_spell ? second : e->spell_from;
    } else {
        post(e, ENDS_SECOND);
    }
    e->filling->batch.second = second;
}

static void take_records(void *context, const struct weir_record *records, size_t n) {
    struct weir_engine *e = context;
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

static void lay_out(struct weir_engine *e, struct weir_shape shape) {
    uint32_t records = WEIR_MIN(weir_scaled(&shape, BATCH_RECORDS), BATCH_RECORDS);
    weir_coalescer_init(&e->coalescer, &e->arena, records, shape.seed);
    for (size_t i = 0; i < WEIR_CREW_SLOTS; i++) {
        e->jobs[i].batch.records = weir_arena_take(&e->arena, records, sizeof(struct weir_record));
        e->jobs[i].batch.hashes = weir_arena_take(&e->arena, records, sizeof(struct weir_hashes));
        e->jobs[i].batch.bins = weir_arena_take(&e->arena, records, sizeof(struct weir_bins));
    }
    if (e->options.flows) {
        weir_timeline_init(&e->timeline, &e->arena, WEIR_MIN(weir_scaled(&shape, SORTED_RECORDS), 1 << 20),
                           &e->clock, e->spell);
        e->timeline.sorter.notices = e->options.notices;
    }
    e->detector = weir_detector_new(&e->arena, &shape, &e->options.detect);
    e->changes = weir_changes_new(&e->arena, &shape, &e->options.detect);
    for (size_t i = 0; i < WEIR_ANALYSES; i++)
        if (weir_analyses[i]->create_history)
            e->histories[i] = weir_analyses[i]->create_history(&e->arena, &shape);
    for (size_t i = 0; i < WEIR_ANALYSES; i++)
        if (e->options.on_window || weir_analyses[i] == &weir_prefixes)
            e->window_summary.parts[i] = weir_analyses[i]->create(&e->arena, &shape);
    e->window_summary.shape = shape;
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
    e->options.detect.interval =
        (options->detect.interval + options->window - 1) / options->window * options->window;
    e->spell = options->on_window ? options->window : e->options.detect.interval;
    e->window.engine = e->total.engine = e;
    e->clock.sink = (struct weir_clock_sink){enter_second, take_records, e};
    e->filling = &e->jobs[0];
    e->window.summary = &e->window_summary;
    e->total.summary = &e->total_summary;
    if (!take_memory(e) || !(e->crew = weir_crew_new(options->threads, 1 + WEIR_ANALYSES, work, e))) {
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
    weir_sorter_close(&e->timeline.sorter);
    weir_arena_close(&e->arena);
    free(e);
}

static bool is_in_zoom(const struct weir_engine *e, const struct weir_flow *f) {
    struct weir_addr addr = e->options.zoom.is_dst ? f->dst : f->src;
    return weir_bin_of(e->options.detect.networks, addr, weir_hash_addr(addr, e->options.seed)) ==
           e->options.zoom.bin;
}

static void admit(struct weir_engine *e, const struct weir_record *records, size_t n) {
    if (e->options.flows)
        weir_timeline_add(&e->timeline, records, n);
    else
        weir_clock_feed(&e->clock, records, n);
}

void weir_engine_feed(struct weir_engine *e, const struct weir_record *records, size_t n) {
    if (!e->options.zoom.on) {
        admit(e, records, n);
        return;
    }
    for (const struct weir_record *r = records; r < records + n; r++) {
        bool inside = is_in_zoom(e, &r->flow);
        admit(e, r, inside);
        e->window.outside += !inside;
        e->total.outside += !inside;
    }
}

struct weir_period weir_engine_finish(struct weir_engine *e) {
    if (e->options.flows)
        weir_sorter_drain(&e->timeline.sorter, INT64_MAX);
    weir_clock_flush(&e->clock);
    close_window(e, ENDS_SPELL | ENDS_STREAM);
    weir_crew_drain(e->crew);
    return e->total;
}

int weir_period_report(const struct weir_period *period, const struct weir_report_options *options,
                       struct weir_report *out) {
    const struct weir_engine *e = period->engine;
    bool is_window = period->end > period->start;
    int rc = weir_summary_report(period->summary, options, out);
    out->input.kept = period->records;
    out->input.retimed = period->retimed;
    out->input.late = period->late;
    out->input.losses.dropped = is_window ? 0 : e->timeline.sorter.unread;
    out->input.losses.skipped[WEIR_SKIP_OTHER_BIN] = period->outside;
    if (is_window) {
        out->start = period->start;
        out->end = period->end;
    }
    weir_report_label(out, e->options.detect.networks);
    rc = rc ? rc : weir_detector_report(e->detector, is_window, &out->findings);
    rc = rc ? rc : weir_changes_report(e->changes, is_window, options->top, &out->findings);
    weir_report_widen(out);
    return rc;
}
