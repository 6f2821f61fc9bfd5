#include "engine/engine.h"

#include <stdlib.h>

#include "base/hash.h"
#include "base/timestamp.h"
#include "engine/internal.h"
#include "model/recent_pairs.h"

#define BASE_MEMORY (7 * WEIR_MIB)     /* left for code, input and the report, with a sixteenth of --memory */
#define LEAST_OVERHEAD (10 * WEIR_MIB) /* what those were measured to take, with a 64th of --memory */
#define ACCOUNTS_SPACE (2 * (size_t)WEIR_ACCOUNT_TABLE_BYTES + 8 * WEIR_MIB)

enum {
    RECORDS_PER_DRAWN_PACKET = 8, /* in the capacity of a batch */
    SORTED_RECORDS = 49152,       /* in the flow sorter's memory, at the default scale */
    MAX_SORTED_RECORDS = 1 << 20,
    IDENTIFIED_AT_ONCE = 128,
    BYTES_PER_NAME = 600, /* of --networks: in the list, the accounts and a report */
    SMALLEST_SCALE = -5,
    LARGEST_SCALE = 7,
};

static uint32_t sorted_records(int scale) {
    return WEIR_MIN(weir_scaled(&(struct weir_summary_shape){.scale = scale}, SORTED_RECORDS),
                    MAX_SORTED_RECORDS);
}

static void create_tables(struct weir_engine *e, struct weir_summary_shape shape) {
    uint32_t records = weir_batch_capacity(&shape);
    weir_packet_sampler_init(&e->sampler, records / RECORDS_PER_DRAWN_PACKET, shape.seed);
    weir_coalescer_init(&e->coalescer, &e->arena, records);
    for (size_t i = 0; i < WEIR_POOL_SLOTS; i++) {
        e->jobs[i].batch.records = weir_arena_alloc(&e->arena, records, sizeof(struct weir_record));
        e->jobs[i].batch.hashes = weir_arena_alloc(&e->arena, records, sizeof(struct weir_hashes));
        e->jobs[i].batch.bins = weir_arena_alloc(&e->arena, records, sizeof(struct weir_bins));
        e->jobs[i].batch.arrivals = weir_arena_alloc(&e->arena, records, sizeof(uint16_t));
        e->jobs[i].batch.reverses = weir_arena_alloc(&e->arena, records, sizeof(uint16_t));
        e->jobs[i].batch.drawn =
            weir_arena_alloc(&e->arena, e->sampler.capacity, sizeof(struct weir_drawn_packet));
    }
    e->batches_end = e->arena.used;
    if (e->options.flows) {
        weir_flow_slicer_init(&e->slicer, &e->arena, sorted_records(shape.scale), &e->clock,
                              e->merge_interval);
        e->slicer.sorter.notices = e->options.notices;
    }
    e->detector = weir_detector_new(&e->arena, &shape, &e->options.detect);
    e->changes = weir_changes_new(&e->arena, &shape, &e->options.detect);
    e->service_policy = e->options.detect.expected || e->options.live
                            ? weir_service_policy_new(&e->arena, &e->options.detect)
                            : NULL;
    e->window_summary.shape = e->total_summary.shape = shape;
    for (size_t i = 0; i < WEIR_BATCH_ANALYSES; i++) {
        const struct weir_analysis *a = weir_analyses[i];
        e->stream_states[i] = a->create_stream_state ? a->create_stream_state(&e->arena, &shape) : NULL;
        e->window_summary.parts[i] =
            e->by_window || a == &weir_prefixes ? a->create(&e->arena, &shape) : NULL;
        e->total_summary.parts[i] = e->options.no_total ? NULL : a->create(&e->arena, &shape);
    }
}

static bool create_accounts(struct weir_engine *e) {
    struct weir_arena *arena = &e->accounts_arena;
    if (weir_arena_open(arena, ACCOUNTS_SPACE) != WEIR_OK)
        return false;
    weir_arena_no_huge_pages(arena);
    const struct weir_summary_shape *shape = &e->window_summary.shape;
    for (size_t i = WEIR_BATCH_ANALYSES; i < WEIR_ANALYSES; i++) {
        e->window_summary.parts[i] = e->by_window ? weir_analyses[i]->create(arena, shape) : NULL;
        e->total_summary.parts[i] = e->options.no_total ? NULL : weir_analyses[i]->create(arena, shape);
    }
    weir_accounting_init(&e->accounting, arena, e->by_window ? &e->window_summary : &e->total_summary);
    e->accounting.labels = e->options.labels;
    e->accounting.exported_names = e->options.interface_names;
    return !arena->exhausted;
}

/*
 * About what the tables behind filters take. They come out of what is left for the report, as a smaller scale
 * would halve every table, and lose the baselines that an earlier release saved.
 */
static uint64_t filter_memory(int scale) {
    return UINT64_C(430) * 1024 + (uint64_t)ldexp(3.5 * WEIR_MIB, WEIR_MIN(WEIR_MAX(scale, -4), 3));
}

/*
 * These come out of the report's share for the same reason: the ids in the flow sorter, each batch's arrivals
 * and reverses, and two sets of recent pairs.
 */
static uint64_t extra_memory(const struct weir_engine_options *o, int scale) {
    uint32_t records = weir_batch_capacity(&(struct weir_summary_shape){.scale = scale});
    return (o->flows ? sorted_records(scale) * sizeof(struct weir_origin_ids) * 3 / 2 : 0) +
           2 * sizeof(uint16_t) * records * WEIR_POOL_SLOTS + 2 * weir_recent_pairs_size(records);
}

/* What --memory leaves beside the code, the input and the report. */
static uint64_t memory_less_overhead(const struct weir_engine_options *o) {
    return o->memory - o->memory / 64 - LEAST_OVERHEAD;
}

static uint64_t names_memory(const struct weir_engine_options *o) {
    return o->labels ? o->labels->networks.name_count * BYTES_PER_NAME : 0;
}

/* The most that the tables may take. The smallest scale needs no margin, as there is no other choice. */
static uint64_t table_room(const struct weir_engine_options *o, int scale) {
    uint64_t room = o->memory - o->memory / 16 - BASE_MEMORY;
    room = room - WEIR_MIN(o->reserved, room / 4) + filter_memory(scale);
    uint64_t extra = extra_memory(o, scale);
    if (scale == SMALLEST_SCALE)
        return room + extra;
    uint64_t most = memory_less_overhead(o);
    return WEIR_MIN(room, most - WEIR_MIN(names_memory(o), most / 2)) + extra;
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
    if (allocate_tables(e) && create_accounts(e))
        e->pool =
            weir_worker_pool_new(options->threads, (struct weir_pool_work){.prepare = weir_engine_prepare_job,
                                                                           .run_stage = weir_engine_run_stage,
                                                                           .context = e,
                                                                           .stages = 1 + WEIR_BATCH_ANALYSES,
                                                                           .times = options->times});
    if (!e->pool) {
        weir_engine_free(e);
        return weir_err_set(err, WEIR_ENOMEM,
                            "the tables do not fit in --memory, or the machine has not that much to spare");
    }
    *out = e;
    return WEIR_OK;
}

uint64_t weir_engine_spare_memory(const struct weir_engine *e) {
    uint64_t most = memory_less_overhead(&e->options);
    return most - WEIR_MIN(e->arena.used + e->options.reserved + names_memory(&e->options), most);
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
    weir_arena_close(&e->accounts_arena);
    free(e);
}

static bool is_in_zoom(const struct weir_engine *e, const struct weir_flow *f) {
    struct weir_addr addr = e->options.zoom.is_dst ? f->dst : f->src;
    return weir_bin_of(e->options.detect.networks, addr, weir_hash_addr(addr, e->options.seed)) ==
           e->options.zoom.bin;
}

static void add_records(struct weir_engine *e, const struct weir_record *records,
                        const struct weir_flow_origin *origins, size_t n) {
    if (!e->options.flows) {
        weir_clock_feed(&e->clock, records, NULL, n);
        return;
    }
    for (size_t from = 0; from < n; from += IDENTIFIED_AT_ONCE) {
        struct weir_origin_ids ids[IDENTIFIED_AT_ONCE];
        size_t count = WEIR_MIN(n - from, IDENTIFIED_AT_ONCE);
        weir_accounting_identify(&e->accounting, records + from, origins ? origins + from : NULL, count, ids);
        weir_flow_slicer_add(&e->slicer, records + from, ids, count);
    }
}

void weir_engine_feed(struct weir_engine *e, const struct weir_record *records,
                      const struct weir_flow_origin *origins, size_t n) {
    if (!e->options.zoom.on) {
        add_records(e, records, origins, n);
        return;
    }
    for (const struct weir_record *r = records; r < records + n; r++) {
        bool inside = is_in_zoom(e, &r->flow);
        add_records(e, r, origins ? origins + (r - records) : NULL, inside);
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

void weir_engine_configure(struct weir_engine *e, const struct weir_detect_options *options,
                           const struct weir_labels *labels) {
    struct weir_detect_options before = e->options.detect;
    weir_worker_pool_drain(e->pool);
    weir_accounting_set_labels(&e->accounting, labels, e->window.start);
    e->options.labels = labels;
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
    weir_arena_release(&e->arena, 0, e->batches_end); /* room for the report */
    return e->total;
}
