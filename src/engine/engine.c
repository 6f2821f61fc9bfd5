#include "engine/engine.h"

#include <stdlib.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "engine/internal.h"

#define BASE_MEMORY (7 * WEIR_MIB)     /* left for code, input and the report, with a sixteenth of --memory */
#define LEAST_OVERHEAD (10 * WEIR_MIB) /* what those were measured to take, with a 64th of --memory */

enum {
    BATCH_RECORDS = 32768,
    RECORDS_PER_DRAWN_PACKET = 8, /* in the capacity of a batch */
    SORTED_RECORDS = 49152,       /* in the flow sorter's memory, at the default scale */
    MAX_SORTED_RECORDS = 1 << 20,
    SMALLEST_SCALE = -5,
    LARGEST_SCALE = 7,
};

static void create_tables(struct weir_engine *e, struct weir_summary_shape shape) {
    uint32_t records = WEIR_MIN(weir_scaled(&shape, BATCH_RECORDS), BATCH_RECORDS);
    weir_packet_sampler_init(&e->sampler, records / RECORDS_PER_DRAWN_PACKET, shape.seed);
    weir_coalescer_init(&e->coalescer, &e->arena, records, shape.seed);
    for (size_t i = 0; i < WEIR_POOL_SLOTS; i++) {
        e->jobs[i].batch.records = weir_arena_alloc(&e->arena, records, sizeof(struct weir_record));
        e->jobs[i].batch.hashes = weir_arena_alloc(&e->arena, records, sizeof(struct weir_hashes));
        e->jobs[i].batch.bins = weir_arena_alloc(&e->arena, records, sizeof(struct weir_bins));
        e->jobs[i].batch.drawn =
            weir_arena_alloc(&e->arena, e->sampler.capacity, sizeof(struct weir_drawn_packet));
    }
    if (e->options.flows) {
        weir_flow_slicer_init(&e->slicer, &e->arena,
                              WEIR_MIN(weir_scaled(&shape, SORTED_RECORDS), MAX_SORTED_RECORDS), &e->clock,
                              e->merge_interval);
        e->slicer.sorter.notices = e->options.notices;
    }
    e->detector = weir_detector_new(&e->arena, &shape, &e->options.detect);
    e->changes = weir_changes_new(&e->arena, &shape, &e->options.detect);
    e->service_policy = e->options.detect.expected || e->options.live
                            ? weir_service_policy_new(&e->arena, &e->options.detect)
                            : NULL;
    e->window_summary.shape = e->total_summary.shape = shape;
    for (size_t i = 0; i < WEIR_ANALYSES; i++) {
        const struct weir_analysis *a = weir_analyses[i];
        e->stream_states[i] = a->create_stream_state ? a->create_stream_state(&e->arena, &shape) : NULL;
        e->window_summary.parts[i] =
            e->by_window || a == &weir_prefixes ? a->create(&e->arena, &shape) : NULL;
        e->total_summary.parts[i] = e->options.no_total ? NULL : a->create(&e->arena, &shape);
    }
}

/*
 * About what the tables behind filters take. They come out of what is left for the report, as a smaller scale
 * would halve every table, and lose the baselines that an earlier release saved.
 */
static uint64_t filter_memory(int scale) {
    return UINT64_C(430) * 1024 + (uint64_t)ldexp(3.5 * WEIR_MIB, WEIR_MIN(WEIR_MAX(scale, -4), 3));
}

/* The most that the tables may take. Those of the smallest scale need no margin, as there is no other choice.
 */
static uint64_t table_room(const struct weir_engine_options *o, int scale) {
    uint64_t room = o->memory - o->memory / 16 - BASE_MEMORY;
    room = room - WEIR_MIN(o->reserved, room / 4) + filter_memory(scale);
    return scale == SMALLEST_SCALE ? room : WEIR_MIN(room, o->memory - o->memory / 64 - LEAST_OVERHEAD);
}

/* Allocates the tables at the largest scale that fits in --memory. Returns false if none does. */
static bool allocate_tables(struct weir_engine *e) {
    int scale = LARGEST_SCALE;
    while (scale > 0 && WEIR_DEFAULT_MEMORY / 2 << scale > e->options.memory)
        scale--;
    for (; scale >= SMALLEST_SCALE; scale--) {
        if (weir_arena_open(&e->arena, table_room(&e->options, scale)) != WEIR_OK)
            return false;
        create_tables(e, (struct weir_summary_shape){e->options.seed, scale, e->options.scheme});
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
    struct weir_detect_options *detect = &e->options.detect;
    e->options = *options;
    detect->interval = (detect->interval + detect->window - 1) / detect->window * detect->window;
    e->by_window = options->hooks.window || options->no_total || detect->expected;
    e->merge_interval = e->by_window ? detect->window : detect->interval;
    e->window.engine = e->total.engine = e;
    e->clock.sink = (struct weir_clock_sink){
        .start_second = weir_engine_start_second, .add_records = weir_engine_add_records, .context = e};
    e->filling = &e->jobs[0];
    e->window.summary = &e->window_summary;
    e->total.summary = &e->total_summary;
    if (allocate_tables(e))
        e->pool = weir_worker_pool_new(options->threads, 1 + WEIR_ANALYSES, weir_engine_run_stage, e);
    if (!e->pool) {
        weir_engine_free(e);
        return weir_err_set(err, WEIR_ENOMEM,
                            "the tables do not fit in --memory, or the machine has not that much to spare");
    }
    *out = e;
    return WEIR_OK;
}

void weir_engine_set_log(struct weir_engine *e, struct weir_candidate_log *log) {
    weir_detector_set_log(e->detector, log);
}

void weir_engine_free(struct weir_engine *e) {
    if (!e)
        return;
    weir_worker_pool_free(e->pool);
    weir_flow_sorter_close(&e->slicer.sorter);
    weir_arena_close(&e->arena);
    free(e);
}

static bool is_in_zoom(const struct weir_engine *e, const struct weir_flow *f) {
    struct weir_addr addr = e->options.zoom.is_dst ? f->dst : f->src;
    return weir_bin_of(e->options.detect.networks, addr, weir_hash_addr(addr, e->options.seed)) ==
           e->options.zoom.bin;
}

static void add_records(struct weir_engine *e, const struct weir_record *records, size_t n) {
    if (e->options.flows)
        weir_flow_slicer_add(&e->slicer, records, n);
    else
        weir_clock_feed(&e->clock, records, n);
}

void weir_engine_feed(struct weir_engine *e, const struct weir_record *records, size_t n) {
    if (!e->options.zoom.on) {
        add_records(e, records, n);
        return;
    }
    for (const struct weir_record *r = records; r < records + n; r++) {
        bool inside = is_in_zoom(e, &r->flow);
        add_records(e, r, inside);
        e->window.outside += !inside;
        e->total.outside += !inside;
    }
}

void weir_engine_advance(struct weir_engine *e, int64_t time) {
    if (e->options.flows)
        weir_flow_slicer_advance(&e->slicer, time);
    weir_clock_advance(&e->clock, time);
}

void weir_engine_set_real_time(struct weir_engine *e, int64_t now) {
    e->real_time = now;
}

void weir_engine_configure(struct weir_engine *e, const struct weir_detect_options *options) {
    struct weir_detect_options before = e->options.detect;
    weir_worker_pool_drain(e->pool);
    e->options.detect = *options;
    e->options.detect.window = before.window;
    e->options.detect.interval = before.interval;
    weir_detector_configure(e->detector, &e->options.detect);
}

void weir_engine_wire(struct weir_engine *e, struct weir_wire *w) {
    weir_worker_pool_drain(e->pool);
    uint64_t scale = (uint64_t)(e->window_summary.shape.scale - SMALLEST_SCALE);
    if (weir_wire_number(w, scale) != scale)
        return;
    weir_detector_wire(e->detector, w);
    weir_changes_wire(e->changes, w);
    weir_detector_wire_profiles(e->detector, w);
}

void weir_engine_inherit(struct weir_engine *e, const struct weir_incident *incident) {
    if (incident->kind == WEIR_SERVICE && e->service_policy)
        weir_service_policy_inherit(e->service_policy, incident);
    else
        weir_detector_inherit(e->detector, incident);
}

const struct weir_period *weir_engine_total(const struct weir_engine *e) {
    return &e->total;
}

struct weir_period weir_engine_finish(struct weir_engine *e) {
    if (e->options.flows)
        weir_flow_sorter_drain(&e->slicer.sorter, INT64_MAX);
    weir_clock_flush(&e->clock);
    weir_engine_end_stream(e);
    return e->total;
}
