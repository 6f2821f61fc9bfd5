/* Who talks to unusually many hosts or ports, and whom do unusually many talk to? */
#include "analysis/analysis.h"

#include <math.h>
#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "sketch/sdma.h"

/* In the order of the report's lists, from WEIR_FAN_OUT on. */
enum kind {
    FAN_OUT,
    FAN_IN,
    PORTS,
    KINDS,
};

enum {
    HOSTS = 16384,
    LABELS = 65536,
    BITMAPS = 512,
    RECENT_FLOWS = 32768,
    /* For flood packets. */
    COUNTERS = 65536,
    LOOKED_AT = 128,
    MOST_OF_LIGHT_HOST = 32, /* packets in one batch */
    /* A stored summary is trimmed to these sizes. */
    STORED_HOSTS = 4096,
    STORED_LABELS = 16384,
    STORED_BITMAPS = 128,
};

struct spreaders {
    struct weir_sdma *sketches[KINDS];
    uint64_t
        passed_over[KINDS]; /* the label that pass_over_sources() last left out, without its source; or 0 */
    uint32_t hosts;
    uint32_t resets;               /* part of each tag, so that a reset need not clear `recent` */
    uint32_t recent[RECENT_FLOWS]; /* a cache of the tags of flows that were counted already */
};

static void *create(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    struct spreaders *s = weir_arena_alloc(arena, 1, sizeof *s);
    if (!s)
        return NULL;
    s->hosts = weir_scaled(shape, HOSTS);
    struct weir_sdma_size size = {s->hosts, weir_scaled(shape, LABELS), weir_scaled(shape, BITMAPS)};
    for (enum kind k = 0; k < KINDS; k++)
        s->sketches[k] = weir_sdma_new(arena, size);
    return s;
}

/*
 * Writes to `picked` the indexes of the records whose flow is not in the cache, and returns their number. A
 * flow's later records would add no label.
 */
static size_t pick_new_flows(struct spreaders *s, const struct weir_batch *batch, size_t from, size_t to,
                             uint32_t *picked) {
    size_t n = 0;
    for (size_t i = from; i < to; i++) {
        uint64_t hash = batch->hashes[i].flow;
        uint32_t *slot = &s->recent[hash % RECENT_FLOWS], tag = (uint32_t)(hash >> 32) + s->resets;
        weir_prefetch_record(batch->records, i);
        picked[n] = (uint32_t)i;
        n += *slot != tag;
        *slot = tag;
    }
    return n;
}

WEIR_INLINE struct weir_sdma_input input_of(enum kind k, const struct weir_batch *batch, size_t i) {
    const struct weir_flow *f = &batch->records[i].flow;
    const struct weir_hashes *h = &batch->hashes[i];
    return k == FAN_IN ? (struct weir_sdma_input){h->dst, h->pair, &f->dst}
                       : (struct weir_sdma_input){
                             h->src, k == PORTS ? weir_hash_with(h->pair, f->dst_port) : h->pair, &f->src};
}

/* How many of a batch's flood packets each host has, or more where hosts share a counter. */
struct host_counts {
    unsigned few; /* nearly all of its light hosts have no more than this */
    uint8_t counts[COUNTERS];
};

WEIR_INLINE uint64_t host_of(enum kind k, const struct weir_hashes *h) {
    return k == FAN_IN ? h->dst : h->src;
}

WEIR_INLINE void count_hosts(struct host_counts *out, enum kind k, const struct weir_hashes *hashes,
                             size_t n) {
    unsigned most = 0;
    memset(out->counts, 0, sizeof out->counts);
    for (size_t i = 0; i < n; i++) {
        uint8_t *count = &out->counts[(host_of(k, &hashes[i]) >> 32) % COUNTERS];
        *count = (uint8_t)(*count + (*count < UINT8_MAX));
    }
    for (size_t i = 0; i < LOOKED_AT; i++) {
        unsigned count = out->counts[(host_of(k, &hashes[i * n / LOOKED_AT]) >> 32) % COUNTERS];
        most = count <= MOST_OF_LIGHT_HOST ? WEIR_MAX(most, count) : most;
    }
    out->few = most + most / 4;
}

/* With one label for each source, a source loses no more for as long as that label stays the same. */
static void pass_over_sources(struct spreaders *s, enum kind k, const struct weir_batch *batch) {
    const size_t first = weir_batch_regular(batch);
    uint64_t label =
        weir_hash_with(batch->hashes[first].dst, k == PORTS ? batch->records[first].flow.dst_port : 0) | 1;
    label = k == PORTS && !batch->flood.has_one_dst_port ? 0 : label;
    if (!label || label != s->passed_over[k])
        weir_sdma_pass_over(s->sketches[k], 1);
    s->passed_over[k] = label;
}

/*
 * Once a sketch has overflowed, a host with few flood packets is not admitted, as the next sweep would remove
 * it. Its bound widens by those few instead. `hosts` is NULL if the packets all go to one host.
 */
WEIR_INLINE void add_flood(struct spreaders *s, enum kind k, const struct weir_batch *batch,
                           const struct host_counts *hosts) {
    struct weir_sdma *sketch = s->sketches[k];
    const bool has_one_dst = !hosts, passes_over = weir_sdma_has_overflowed(sketch);
    if (passes_over && has_one_dst)
        pass_over_sources(s, k, batch);
    else if (passes_over)
        weir_sdma_pass_over(sketch, hosts->few);
    for (size_t from = weir_batch_regular(batch); from < batch->count; from += WEIR_CHUNK) {
        struct weir_sdma_input inputs[WEIR_CHUNK];
        uint32_t picked[WEIR_CHUNK] = {0};
        size_t n = 0;
        for (size_t i = from, end = WEIR_MIN(from + WEIR_CHUNK, batch->count); i < end; i++) {
            uint64_t host = host_of(k, &batch->hashes[i]);
            picked[n] = (uint32_t)i;
            n += !passes_over || (weir_sdma_may_track(sketch, host) |
                                  (!has_one_dst && hosts->counts[(host >> 32) % COUNTERS] > hosts->few));
        }
        for (size_t i = 0; i < n; i++) {
            if (k == PORTS)
                weir_prefetch(&batch->records[picked[WEIR_MIN(i + WEIR_RECORDS_AHEAD, n - 1)]].flow.dst_port);
            inputs[i] = input_of(k, batch, picked[i]);
        }
        weir_sdma_add(sketch, inputs, n);
    }
}

static void add_flood_to_all(struct spreaders *s, const struct weir_batch *batch) {
    const size_t first = weir_batch_regular(batch), n = batch->flood.count;
    const struct weir_hashes *hashes = batch->hashes + first;
    const bool has_ports = batch->records[first].flow.transport == WEIR_HAS_PORTS;
    if (batch->flood.has_one_dst) {
        weir_sdma_add_labels(s->sketches[FAN_IN], input_of(FAN_IN, batch, first), &hashes->pair,
                             sizeof *hashes, n);
        add_flood(s, FAN_OUT, batch, NULL);
        if (has_ports)
            add_flood(s, PORTS, batch, NULL);
        return;
    }
    struct host_counts hosts;
    count_hosts(&hosts, FAN_IN, hashes, n);
    add_flood(s, FAN_IN, batch, &hosts);
    count_hosts(&hosts, FAN_OUT, hashes, n);
    add_flood(s, FAN_OUT, batch, &hosts);
    if (has_ports)
        add_flood(s, PORTS, batch, &hosts);
}

static void add_batch(void *self, void *stream_state, const struct weir_batch *batch) {
    (void)stream_state;
    struct spreaders *s = self;
    struct weir_sdma_input inputs[KINDS][WEIR_CHUNK];
    uint32_t picked[WEIR_CHUNK] = {0};
    const size_t regular = weir_batch_regular(batch);
    for (size_t from = 0; from < regular; from += WEIR_CHUNK) {
        size_t n = pick_new_flows(s, batch, from, WEIR_MIN(from + WEIR_CHUNK, regular), picked),
               with_ports = 0;
        for (size_t i = 0; i < n; i++) {
            inputs[FAN_OUT][i] = input_of(FAN_OUT, batch, picked[i]);
            inputs[FAN_IN][i] = input_of(FAN_IN, batch, picked[i]);
            inputs[PORTS][with_ports] = input_of(PORTS, batch, picked[i]);
            with_ports += batch->records[picked[i]].flow.transport == WEIR_HAS_PORTS;
        }
        for (enum kind k = 0; k < KINDS; k++)
            weir_sdma_add(s->sketches[k], inputs[k], k == PORTS ? with_ports : n);
    }
    if (batch->flood.count > 0)
        add_flood_to_all(s, batch);
}
WEIR_UPDATE_BY(update_spreaders, add_batch)

static void merge(void *self, void *other) {
    for (enum kind k = 0; k < KINDS; k++)
        weir_sdma_merge(((struct spreaders *)self)->sketches[k], ((struct spreaders *)other)->sketches[k]);
}

static void reset(void *self) {
    struct spreaders *s = self;
    for (enum kind k = 0; k < KINDS; k++)
        weir_sdma_reset(s->sketches[k]);
    memset(s->passed_over, 0, sizeof s->passed_over);
    s->resets++;
}

/* Returns the most labels that a host can have which is not in the finished `list`. */
static uint64_t most_unlisted(const struct weir_sdma *sketch, const struct weir_list *list) {
    uint64_t most = list->untracked, cutoff = weir_list_cutoff(list);
    struct weir_superpoint point;
    for (size_t cursor = 0; weir_sdma_next(sketch, &cursor, &point);)
        if (point.labels.value < list->threshold || point.labels.value <= cutoff)
            most = WEIR_MAX(most, point.labels.high);
    return most;
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    const struct spreaders *s = self;
    for (enum kind k = 0; k < KINDS; k++) {
        struct weir_list *list = &out->lists[WEIR_FAN_OUT + k];
        if (weir_list_start(list, WEIR_MIN(options->top, s->hosts)))
            return WEIR_ENOMEM;
        struct weir_superpoint point;
        for (size_t cursor = 0; weir_sdma_next(s->sketches[k], &cursor, &point);) {
            if (point.labels.value < options->min_spread || !weir_list_wants(list, point.labels.value))
                continue;
            struct weir_row row = {.amount = point.labels};
            weir_addr_format(point.host, row.key);
            weir_list_offer(list, &row);
        }
        weir_list_finish(list);
        list->untracked = weir_sdma_untracked(s->sketches[k]);
        list->threshold = options->min_spread;
        list->unlisted = most_unlisted(s->sketches[k], list);
    }
    return WEIR_OK;
}

static void wire(void *self, struct weir_wire *w) {
    for (enum kind k = 0; k < KINDS; k++) {
        struct weir_sdma *sketch = ((struct spreaders *)self)->sketches[k];
        weir_sdma_trim(sketch, (struct weir_sdma_size){STORED_HOSTS, STORED_LABELS, STORED_BITMAPS});
        weir_sdma_wire(sketch, w);
    }
}

static void gauge(const void *self, double fill[WEIR_FILLS]) {
    for (enum kind k = 0; k < KINDS; k++)
        fill[WEIR_FILL_SPREADERS] =
            fmax(fill[WEIR_FILL_SPREADERS], weir_sdma_fill(((const struct spreaders *)self)->sketches[k]));
}

const struct weir_analysis weir_spreaders = {
    .name = "spreaders",
    .create = create,
    .update = update_spreaders,
    .merge = merge,
    .reset = reset,
    .report = report,
    .wire = wire,
    .gauge = gauge,
};
